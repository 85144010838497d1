"""An ordinary Scrapy spider that collects titles, while anchorrank records its crawl.

scrapy runspider titles_spider.py -a site=https://example.org/ -o titles.csv
anchorrank run anchorrank-data/recordings
"""

from urllib.parse import urlsplit

import scrapy
from scrapy.linkextractors import LinkExtractor


class TitlesSpider(scrapy.Spider):
    name = "titles"
    site = "https://example.org/"
    custom_settings = {  # noqa: RUF012
        "ADDONS": {"anchorrank.crawler.Recorder": 100},
        "ANCHORRANK_WORKSPACE": "anchorrank-data",
        "ROBOTSTXT_OBEY": True,
        "DOWNLOAD_DELAY": 1,
    }

    async def start(self):
        for url in self.start_urls or [self.site]:
            yield scrapy.Request(url)

    def parse(self, response):
        if not isinstance(response, scrapy.http.HtmlResponse):
            return
        yield {"url": response.url, "title": response.css("title::text").get()}
        same_host = LinkExtractor(allow_domains=urlsplit(response.url).netloc)
        yield from response.follow_all(same_host.extract_links(response))
