"""The processes that share a crawl, and their supervisor."""
