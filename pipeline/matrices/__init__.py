"""The adjacency matrices and the anchor tensor that rankers take."""
