"""Scrapy settings that send the cookies of a browser in which you have logged in.

export LOGIN_SITE=https://example.org/ LOGIN_COOKIE='sessionid=...'
anchorrank run https://example.org/ --scrapy-settings login_cookie.py --exclude logout
"""

import os

site = os.environ["LOGIN_SITE"].removesuffix("/") + "/"
cookie = os.environ["LOGIN_COOKIE"]


class SendCookie:
    def process_request(self, request):
        if request.url.startswith(site):
            request.headers["Cookie"] = cookie


DOWNLOADER_MIDDLEWARES = {SendCookie: 100}
