"""The files of a snapshot: the URL store, the link store, page text and the inverted index."""
