"""The Scrapy settings that the built-in spider does not use, and what to use in their place."""

import logging
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

logger = logging.getLogger(__name__)

_OWN_SPIDER = "Run your own spider with --spider."
_ALTERNATIVES = {
    "DEPTH_LIMIT": "Use --max-depth.",
    "DEPTH_*": "Use --order.",
    "SCHEDULER*": "Use --order.",
    "DUPEFILTER_*": "Use --strip-param to ignore a parameter.",
    "REQUEST_FINGERPRINTER_*": "Use --strip-param to ignore a parameter.",
    "CLOSESPIDER_*": "Use --max-pages.",
    "CONCURRENT_REQUESTS": "Use --concurrency.",
    "CONCURRENT_REQUESTS_PER_*": "Use --host-concurrency.",
    "DOWNLOAD_TIMEOUT": "Use --timeout.",
    "DNS_TIMEOUT": "Use --timeout.",
    "DOWNLOAD_MAXSIZE": "Use --max-response-bytes.",
    "DOWNLOAD_WARNSIZE": "Use --max-response-bytes.",
    "URLLENGTH_LIMIT": "Use --max-url-length.",
    "RETRY_*": "Use --retries.",
    "REDIRECT_*": "Use --max-redirects.",
    "METAREFRESH_*": "Use --max-redirects.",
    "ROBOTSTXT_*": "The crawler always obeys robots.txt, as the agent anchorrank.",
    "HTTPERROR_*": "The status of every response is recorded.",
    "JOBDIR": "An interrupted crawl resumes by itself, unless you give --no-resume.",
    "COOKIES_DEBUG": "The values of cookies are never logged.",
    "FEED*": f"Use `anchorrank export` for pages and links. {_OWN_SPIDER}",
    "ITEM_*": _OWN_SPIDER,
    "FILES_*": _OWN_SPIDER,
    "IMAGES_*": _OWN_SPIDER,
    "REFERER_ENABLED": _OWN_SPIDER,
    "REFERRER_POLIC*": _OWN_SPIDER,
    "CRAWLSPIDER_*": _OWN_SPIDER,
    "COMPRESSION_ENABLED": "Set Accept-Encoding in DEFAULT_REQUEST_HEADERS.",
    "ANCHORRANK_WORKSPACE": "Use --workspace.",
    "TELNETCONSOLE_*": "The crawler listens on no port.",
    "REMOTE_CONTROL_*": "The crawler listens on no port.",
}
# These values ask for what the crawler does anyway.
_HONOURED = {
    "ROBOTSTXT_OBEY": True,
    "COOKIES_DEBUG": False,
    "REFERER_ENABLED": False,
    "TELNETCONSOLE_ENABLED": False,
    "REMOTE_CONTROL_ENABLED": False,
}


def without_ignored(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that take effect, and warn about each of the others."""
    used = {}
    for name, value in settings.items():
        advice = next((text for key, text in _ALTERNATIVES.items() if fnmatchcase(name, key)), None)
        if advice is None:
            used[name] = value
        elif name not in _HONOURED or _HONOURED[name] != bool(value):
            logger.warning("The Scrapy setting %s has no effect in anchorrank. %s", name, advice)
    return used
