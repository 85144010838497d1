"""The entry points of the pipeline: crawl, import, rank, export and prune."""
