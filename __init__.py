"""From a crawl to a ranking: link graphs, anchor text and every classic link ranker."""

__version__ = "1.1.0"
