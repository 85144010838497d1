"""The peer of the crawl benchmark: a CrawlSpider as Scrapy's documentation would have it.

Run as ``python -m benchmarks.stock_spider SEEDS PAGES``, with the proxy variables set. It yields
each link with its anchor text, records nothing, and prints the number of pages that it got.
"""

import sys
from pathlib import Path
from urllib.parse import urlsplit

from scrapy.crawler import CrawlerProcess
from scrapy.exceptions import CloseSpider
from scrapy.http import HtmlResponse
from scrapy.linkextractors import LinkExtractor
from scrapy.spiders import CrawlSpider, Rule


class StockSpider(CrawlSpider):
    name = "stock"
    rules = (Rule(LinkExtractor(), callback="parse_page", follow=True),)
    every_link = LinkExtractor(unique=False)
    pages = 0

    def parse_page(self, response):
        if isinstance(response, HtmlResponse):
            self.pages += 1
            links = self.every_link.extract_links(response)
            yield {"url": response.url, "links": [(link.url, link.text) for link in links]}
        if self.pages >= self.most_pages:
            raise CloseSpider

    parse_start_url = parse_page


def main() -> None:
    seeds = Path(sys.argv[1]).read_text().split()
    process = CrawlerProcess(
        {
            "LOG_LEVEL": "ERROR",
            "ROBOTSTXT_OBEY": True,
            "CONCURRENT_REQUESTS": 32,
            "TELNETCONSOLE_ENABLED": False,
            "REMOTE_CONTROL_ENABLED": False,
            # Breadth-first, so that both sides meet the same kind of pages.
            "DEPTH_PRIORITY": 1,
            "SCHEDULER_MEMORY_QUEUE": "scrapy.squeues.FifoMemoryQueue",
        }
    )
    crawler = process.create_crawler(StockSpider)
    hosts = [urlsplit(seed).hostname for seed in seeds]
    process.crawl(crawler, start_urls=seeds, allowed_domains=hosts, most_pages=int(sys.argv[2]))
    process.start()
    print(crawler.spider.pages)


if __name__ == "__main__":
    main()
