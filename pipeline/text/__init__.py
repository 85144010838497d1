"""Text analysis, and the building of the inverted index."""
