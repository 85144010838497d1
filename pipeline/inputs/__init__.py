"""Input files other than archives: link tables, graphs, node tables, seeds and categories."""
