"""The questions that are put to stored runs."""
