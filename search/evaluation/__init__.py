"""Search methods measured against relevance judgments."""
