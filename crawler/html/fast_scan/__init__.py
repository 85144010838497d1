"""A compiled scanner that extracts links from well-formed HTML without building a tree."""
