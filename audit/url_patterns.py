"""Describe how two URLs are related, so that faults with one cause can be recognised."""

import re
from collections.abc import Hashable, Sequence
from itertools import takewhile
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

_PATH_PART = re.compile(r"[/.]|[^/.]+")


def rewrite_rule(url: str, other: str) -> Hashable:
    """Return what differs between two URLs, without the start and end that their paths share.

    The rule is the same for ``/a?print=1`` to ``/a`` and for ``/b/c?print=2`` to ``/b/c``, and
    likewise for ``/old/a`` to ``/new/a`` and for ``/old/b/c`` to ``/new/b/c``.
    """
    first, second = urlsplit(url), urlsplit(other)
    ours, theirs = (_PATH_PART.findall(each.path.lower()) for each in (first, second))
    for _ in ("start", "end"):
        shared = _shared_length(ours, theirs)
        ours, theirs = ours[shared:][::-1], theirs[shared:][::-1]
    return _with_path(first, ours), _with_path(second, theirs)


def link_rule(source: str, target: str) -> Hashable:
    """Return what is the same in all links that one line of a template makes on different pages.

    Such a line either builds the target from the page's own name, as in ``/print/NAME``, or from
    its number, as in ``/comments/17``. Or it has a fixed name that is resolved against each page's
    folder or is given a different query.
    """
    name, file = _file_name(source).partition(".")[0], _file_name(target)
    parts = urlsplit(target)
    if name and name in file.split("."):
        return parts.netloc, None
    return parts.netloc, re.sub(r"\d+", "0", parts.path) if file.isdigit() else file


def shortened(url: str, beside: str) -> str:
    """Leave out the scheme and host of ``url`` if they are those of ``beside``."""
    parts = urlsplit(beside)
    origin = f"{parts.scheme}://{parts.netloc}"
    return url.removeprefix(origin) if url.startswith(f"{origin}/") else url


def _file_name(url: str) -> str:
    return unquote(urlsplit(url).path.rstrip("/").rpartition("/")[2])


def _shared_length(first: Sequence[str], second: Sequence[str]) -> int:
    pairs = zip(first, second, strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _with_path(url: SplitResult, path: Sequence[str]) -> Hashable:
    parameters = frozenset(name for name, _ in parse_qsl(url.query, keep_blank_values=True))
    return url.scheme, url.netloc, "".join(path), parameters
