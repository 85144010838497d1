"""The read-only explorer in the browser, and its JSON API."""
