"""Servers, builders and paths that several test folders use."""
