"""The WARC files of a crawl, and the index by which a later crawl refers to them."""
