"""Small invented sites that misbehave as ordinary sites do, behind a proxy that never forwards.

::

    with wildweb() as web:
        crawl(workspace, "http://utm.test/", CrawlOptions(proxy=web.url, delay=0))
        web.night = 2  # Some sites change overnight.

Each module holds the sites of one kind. Most are ``plain.test`` with one fault added.
"""

from . import access, changes, duplicates, error_pages, kettles, markup, traps  # noqa: F401
from .pages import PLAIN
from .server import SITES, wildweb

__all__ = ["PLAIN", "SITES", "wildweb"]
