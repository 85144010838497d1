"""Explanations of why a page or host has its rank."""
