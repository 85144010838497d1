"""Queries on stored runs: rankings, pages, topics, findings, changes and history."""
