"""Export pages, links, graphs, scores, the tensor and the report."""
