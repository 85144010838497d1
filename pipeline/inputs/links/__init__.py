"""Open the tables and graph files of an import, say how each is read, and read its links."""
