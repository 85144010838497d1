"""Decide from its first rows which columns of a table hold what, or refuse the table."""
