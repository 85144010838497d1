"""The Scrapy spider, with its engine, scheduler and URL filter."""
