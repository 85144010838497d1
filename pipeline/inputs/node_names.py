"""What people write for a node: a URL, a host name or anything else.

Python functions on Arrow columns, at the price of one call for each distinct value.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import pyarrow as pa

from ...crawler.urls import parse_url, parse_url_with_credentials
from ...storage.graph_types import NodeKind


def map_distinct(cells: pa.Array, read: Callable[[str], object], to_type: pa.DataType) -> pa.Array:
    encoded = cells.dictionary_encode()
    return pa.array(map(read, encoded.dictionary.to_pylist()), to_type).take(encoded.indices)


_WEB_SCHEME = re.compile(r"https?:[/\\]", re.IGNORECASE)
_BARE_HOST = re.compile(
    r"(?!mailto:)(?://)?(?:[^\s/@:]++:[^\s/@]*+@)?"
    r"(?P<host>(?:[\w-]++\.){1,127}(?P<suffix>[^\W\d_][\w-]++)\.?"
    r"|(?P<local>localhost|\d{1,3}(?:\.\d{1,3}){3}|\[[\da-f:.]++\]|[a-z][\w-]*+(?=:\d)))"
    r"(?P<port>:\d{1,5})?(?P<rest>[/?#].*)?",
    re.IGNORECASE,
)
# Reserved for tests and private networks, and so not on the public suffix list.
_UNLISTED_SUFFIXES = frozenset(
    {"corp", "example", "internal", "intranet", "invalid", "lan", "local", "localhost", "test"}
)


def typed_url(text: str) -> str | None:
    """The URL, with any credentials, that someone means by a URL or a bare host name.

    Without a scheme it is https, except for what is usually a server of one's own.

    >>> typed_url("Example.org/docs"), typed_url("localhost:8000"), typed_url("some words")
    ('https://example.org/docs', 'http://localhost:8000/', None)
    """
    text = text.strip()
    if _WEB_SCHEME.match(text):
        return parse_url_with_credentials(text)
    bare = _BARE_HOST.fullmatch(text)
    if bare is None:
        return None
    is_plain = bare["port"] != ":443" and (bare["local"] or bare["port"])
    return parse_url_with_credentials(f"{'http' if is_plain else 'https'}://{text.lstrip('/')}")


def is_address(text: str) -> bool:
    """Whether text is surely meant as a URL or a host; ``index.html`` and ``j.doe`` are not."""
    return _kind_of(text) != "id"


def url_node(text: str) -> str | None:
    if _WEB_SCHEME.match(text):
        return parse_url(text)
    url = typed_url(text) if is_address(text) else None
    return url and parse_url(url)


def host_node(text: str) -> str | None:
    """The host in lower-case ASCII, with its port unless that is the default."""
    url = parse_url(typed_url(text) or "") or (None if ":" in text else parse_url(f"http://{text}"))
    return url.split("/", 3)[2].removesuffix(".") or None if url else None


def node_kind(names: Sequence[str]) -> NodeKind:
    """What most of a sample of names are. Among URLs, a bare host stands for its home page."""
    kinds = [_kind_of(name) for name in names if name]
    urls, hosts = kinds.count("url"), kinds.count("host")
    if urls * 2 >= len(kinds) > 0:
        return "url"
    if not kinds or urls + hosts < 0.7 * len(kinds):
        return "id"
    return "url" if urls * 10 > hosts else "host"


def spellings(entry: str, kind: NodeKind) -> list[str]:
    """The names, best first, under which what someone listed may stand in a snapshot.

    >>> spellings("https://www.example.org/a", "host")
    ['www.example.org', 'example.org']
    """
    if kind == "id":
        return [entry]
    if kind == "host":
        host = host_node(entry)
        return [host, _other_www(host)] if host else []
    url = parse_url(typed_url(entry) or "")
    if url is None:
        return []
    scheme, _, host, path = url.split("/", 3)
    other_slash = path.removesuffix("/") if path.endswith("/") else f"{path}/"
    return [
        f"{any_scheme}//{any_host}/{any_path}"
        for any_path in ([path, other_slash] if path and "?" not in path else [path])
        for any_host in (host, _other_www(host))
        for any_scheme in (scheme, "http:" if scheme == "https:" else "https:")
    ]


def _other_www(host: str) -> str:
    return host.removeprefix("www.") if host.startswith("www.") else f"www.{host}"


def _kind_of(text: str) -> NodeKind:
    if _WEB_SCHEME.match(text):
        return "url"
    bare = _BARE_HOST.fullmatch(text)
    if bare is None:
        return "id"
    if suffix := (bare["suffix"] or "").lower():
        is_host = suffix in _UNLISTED_SUFFIXES or _public_suffixes().publicsuffix(f"a.{suffix}")
    else:
        # "user:17" is an id.
        is_host = bare["local"] == "localhost" or not bare["local"][0].isalpha()
    return ("url" if bare["rest"] else "host") if is_host else "id"


@cache
def _public_suffixes() -> Any:
    from publicsuffixlist import PublicSuffixList

    return PublicSuffixList(accept_unknown=False, only_icann=True)
