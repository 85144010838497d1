"""Decide which URLs are the same page, and fold them into one node."""
