"""Recognise a redirector, such as ``/out?url=https://example.org/``, from its URL alone."""

import re
from urllib.parse import unquote

from ....crawler.domains import host_name
from ....crawler.url_rules import rule_pattern
from ....crawler.urls import parse_url

CARRIES_URL = r"(?i:[?=]https?(?::|%3A))"
"""A regular expression that is found in the URL of every redirector."""

_FIELD_WITH_URL = re.compile(r"(?:([^=]*)=)?(https?(?::|%3A).+)", re.IGNORECASE)
_MAX_NESTING = 3


def redirector_destination(url: str) -> str | None:
    """Return the URL on another host that ``url`` forwards to, or None if it does not seem to.

    >>> from anchorrank.pipeline.building.folding.redirectors import redirector_destination
    >>> redirector_destination("http://a.test/out?id=1&to=https%3A%2F%2Fb.test%2Fpage")
    'https://b.test/page'
    >>> redirector_destination("http://a.test/share?url=https%3A%2F%2Fb.test%2Fpage") is None
    True
    """
    destination = None
    for _ in range(_MAX_NESTING):
        if (following := _unwrap(destination or url)) is None:
            break
        destination = following
    return destination


def _unwrap(url: str) -> str | None:
    endpoint, _, query = url.partition("?")
    fields = [match for field in query.split("&") if (match := _FIELD_WITH_URL.fullmatch(field))]
    if len(fields) != 1:
        return None
    name, value = fields[0].groups("")
    # The domain is left out, so that the redirector of archive.example or mail.example counts.
    host, _, path = endpoint.partition("://")[2].partition("/")
    words = [*host.split(".")[:-2], *re.findall(r"[a-zA-Z0-9]+", path)]
    if re.fullmatch(rule_pattern("not_redirector_parameters"), name) or any(
        re.fullmatch(rule_pattern("not_redirector_words"), word) for word in words
    ):
        return None
    is_encoded = "://" not in value[: len("https://")]
    destination = parse_url(unquote(value) if is_encoded else value)
    return destination if destination and host_name(destination) != host_name(url) else None
