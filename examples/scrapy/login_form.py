"""Scrapy settings that log in with a form before the crawl's first request to the site.

export LOGIN_URL=https://example.org/login LOGIN_USER=ann LOGIN_PASSWORD=...
anchorrank run https://example.org/ --scrapy-settings login_form.py --exclude logout
"""

import asyncio
import os
from urllib.parse import urlencode, urlsplit

from scrapy import Request

login_url = os.environ["LOGIN_URL"]
# Change the keys to the names of the form's fields.
fields = {"user": os.environ["LOGIN_USER"], "password": os.environ["LOGIN_PASSWORD"]}


class LogIn:
    def __init__(self, crawler):
        self.crawler = crawler
        self.login = None

    @classmethod
    def from_crawler(cls, crawler):
        return cls(crawler)

    async def process_request(self, request):
        is_for_site = urlsplit(request.url).netloc == urlsplit(login_url).netloc
        if is_for_site and not request.meta.get("is_login"):
            meta = {"is_login": True, "proxy": request.meta["proxy"]}
            self.login = self.login or asyncio.create_task(self.log_in(meta))
            await self.login

    async def log_in(self, meta):
        download = self.crawler.engine.download_async
        page = await download(Request(login_url, meta=meta))
        # Hidden fields carry the form's CSRF token.
        inputs = page.css("form input[type=hidden][name]")
        hidden = {each.attrib["name"]: each.attrib.get("value", "") for each in inputs}
        headers = {"Content-Type": "application/x-www-form-urlencoded", "Referer": login_url}
        body = urlencode(hidden | fields)
        await download(Request(login_url, method="POST", headers=headers, body=body, meta=meta))


DOWNLOADER_MIDDLEWARES = {LogIn: 100}
