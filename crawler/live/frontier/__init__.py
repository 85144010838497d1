"""What a crawl has found and what it has done, in SQLite or PostgreSQL."""
