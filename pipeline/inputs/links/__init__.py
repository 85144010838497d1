"""Readers of link tables and graph files."""
