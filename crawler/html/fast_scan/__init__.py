"""A compiled scanner that extracts links from HTML in linear time, without building a tree."""
