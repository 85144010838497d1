"""Scrapy's settings: ours, then the user's, then the few on which politeness and safety rest."""

import logging
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from scrapy.settings import Settings

from .... import __version__
from ....errors import InputError
from ...options import CrawlOptions
from ..downloader.handler import HttpHandler
from ..downloader.middlewares import AddressCheck, Decompression
from ..policy.robotstxt import PRODUCT

logger = logging.getLogger(__name__)

_FIXED = {
    # Both would listen on a port.
    "TELNETCONSOLE_ENABLED": False,
    "REMOTE_CONTROL_ENABLED": False,
    # These would send requests of their own, past the scope, robots.txt and the delay.
    "REDIRECT_ENABLED": False,
    "METAREFRESH_ENABLED": False,
    "RETRY_ENABLED": False,
    "ROBOTSTXT_OBEY": False,
}
_STOCK = "scrapy.downloadermiddlewares"
_MIDDLEWARES = {
    f"{_STOCK}.offsite.OffsiteMiddleware": None,
    f"{_STOCK}.downloadtimeout.DownloadTimeoutMiddleware": None,
    f"{_STOCK}.httpcompression.HttpCompressionMiddleware": None,
    Decompression: 590,
    AddressCheck: 10_000,
}


def scrapy_settings(options: CrawlOptions) -> Settings:
    settings = Settings(_defaults(options))
    # Changing the base tables leaves the usual ones to the user, whose entries then join ours.
    settings["DOWNLOADER_MIDDLEWARES_BASE"].update(_MIDDLEWARES, "project")
    settings.set("DOWNLOAD_HANDLERS_BASE", {"http": HttpHandler, "https": HttpHandler}, "project")
    settings.set("SPIDER_MIDDLEWARES_BASE", {}, "project")
    own = _read_settings(options.scrapy_settings) if options.scrapy_settings else {}
    for name in _FIXED:
        if own.get(name):
            logger.warning("The Scrapy setting %s has no effect in anchorrank.", name)
    settings.setdict(own, "project")
    settings.setdict(_FIXED, "cmdline")
    return settings


def _defaults(options: CrawlOptions) -> dict[str, Any]:
    contact = f" (+{options.contact.strip()})" if options.contact else ""
    return {
        "USER_AGENT": f"{PRODUCT}/{__version__}{contact}",
        "DEFAULT_REQUEST_HEADERS": {
            "Accept": "text/html,application/xhtml+xml,*/*;q=0.8",
            "Accept-Encoding": "gzip, deflate, br, zstd",
        },
        "CONCURRENT_REQUESTS": options.concurrency,
        "CONCURRENT_REQUESTS_PER_DOMAIN": options.host_concurrency,
        "DOWNLOAD_DELAY": 0,
        "DOWNLOAD_VERIFY_CERTIFICATES": options.verify_tls,
        "COOKIES_ENABLED": False,
        "DOWNLOADER_STATS": False,
        "LOG_VERSIONS": [],
        "LOGSTATS_INTERVAL": 0,
        "MEMUSAGE_ENABLED": False,
    }


def _read_settings(path: Path) -> dict[str, Any]:
    """Run the file as a module. It can import its neighbours, and be named by them."""
    sys.path.append(str(path.parent))
    name = path.stem if path.stem not in sys.modules else "scrapy_settings"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except Exception as error:
        raise InputError(
            f"cannot run the Scrapy settings in {path}: {type(error).__name__}: {error}.",
            'It is a Python file with lines such as USER_AGENT = "my-crawler".',
        ) from error
    return {name: value for name, value in vars(module).items() if name.isupper()}
