"""The map of the host graph: what is on it, in which colour, and where."""
