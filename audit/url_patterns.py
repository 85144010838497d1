"""Describe how two URLs are related, so that faults with one cause can be recognised."""

from collections.abc import Hashable
from itertools import takewhile
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit


def rewrite_rule(url: str, other: str) -> Hashable:
    """Return what differs between two URLs, without the part of the path that they share.

    The rule is the same for ``/a?print=1`` to ``/a`` and for ``/b/c?print=2`` to ``/b/c``.
    """
    first, second = urlsplit(url), urlsplit(other)
    pairs = zip(first.path, second.path, strict=False)
    shared = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
    return _without_start(first, shared), _without_start(second, shared)


def link_rule(source: str, target: str) -> Hashable:
    """Return what is the same in all links that one line of a template makes on different pages.

    Such a line either builds the target from the page's own name, as in ``/print/NAME``, or it has
    a fixed name that is resolved against each page's folder or is given a different query.
    """
    name, file = _file_name(source).partition(".")[0], _file_name(target)
    return urlsplit(target).netloc, None if name and name in file.split(".") else file


def shortened(url: str, beside: str) -> str:
    """Leave out the scheme and host of ``url`` if they are those of ``beside``."""
    parts = urlsplit(beside)
    origin = f"{parts.scheme}://{parts.netloc}"
    return url.removeprefix(origin) if url.startswith(f"{origin}/") else url


def _file_name(url: str) -> str:
    return unquote(urlsplit(url).path.rstrip("/").rpartition("/")[2])


def _without_start(url: SplitResult, length: int) -> Hashable:
    parameters = frozenset(name for name, _ in parse_qsl(url.query, keep_blank_values=True))
    return url.scheme, url.netloc, url.path[length:], parameters
