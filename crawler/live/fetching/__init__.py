"""One request at a time, through Scrapy's downloader and the user's middlewares."""
