"""Links, graphs, scores and the tensor, in the forms that other tools open."""
