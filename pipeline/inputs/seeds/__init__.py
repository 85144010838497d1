"""Readers of seed lists, categories and teleport weights."""
