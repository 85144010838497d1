"""The live web, fetched by a Scrapy spider in a child process and recorded as WARC."""
