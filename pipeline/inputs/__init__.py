"""The files that people bring: link tables, seed lists and category directories."""
