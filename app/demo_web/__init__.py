"""The small invented web that ``anchorrank demo`` crawls."""
