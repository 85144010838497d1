"""The ways to score the pages for a query."""
