"""Recognise and normalise the names of nodes: URLs, host names and plain ids."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import pyarrow as pa

from ...crawler.urls import parse_url, parse_url_with_credentials
from ...storage.graph_types import NodeKind

_WEB_SCHEME = re.compile(r"https?:[/\\]", re.IGNORECASE)
_BARE_HOST = re.compile(
    r"(?!mailto:)(?://)?(?:[^\s/@:]++:[^\s/@]*+@)?"
    r"(?P<host>(?:[\w-]++\.){1,127}(?P<suffix>[^\W\d_][\w-]++)\.?"
    r"|(?P<local>localhost|\d{1,3}(?:\.\d{1,3}){3}|\[[\da-f]*+:[\da-f:.]++\]|[a-z][\w-]*+(?=:\d)))"
    r"(?P<port>:\d{1,5})?(?P<rest>[/?#].*)?",
    re.IGNORECASE,
)
# Reserved for tests and private networks, and so not on the public suffix list.
_UNLISTED_SUFFIXES = frozenset(
    {"corp", "example", "internal", "intranet", "invalid", "lan", "local", "localhost", "test"}
)
_COMMON_SUFFIXES = frozenset({"com", "org", "net", "edu", "gov", "test"})
_SECOND_URL = re.compile(r"(?:\s|@@)https?://", re.IGNORECASE)


def map_distinct(cells: pa.Array, read: Callable[[str], object], to_type: pa.DataType) -> pa.Array:
    """Apply a Python function to an Arrow column, with one call for each distinct value."""
    encoded = cells.dictionary_encode()
    return pa.array(map(read, encoded.dictionary.to_pylist()), to_type).take(encoded.indices)


def typed_url(text: str) -> str | None:
    """The URL, with any credentials, that someone means by a URL or a bare host name.

    The default scheme is https. For localhost, an IP address or a host with a port it is http.

    >>> from anchorrank.pipeline.inputs.node_names import typed_url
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
    """Whether text is clearly a URL or a host name; ``index.html`` and ``j.doe`` are not."""
    return _kind_of(text) != "id"


def url_node(text: str) -> str | None:
    """The normalised URL, or None if the text is not a URL or is a list of several."""
    if _WEB_SCHEME.match(text):
        return None if _SECOND_URL.search(text) else parse_url(text)
    url = typed_url(text) if is_address(text) else None
    return url and parse_url(url)


def host_node(text: str) -> str | None:
    """The host in lower-case ASCII, with its port unless that is the default."""
    url = parse_url(typed_url(text) or "") or (None if ":" in text else parse_url(f"http://{text}"))
    return url.split("/", 3)[2].removesuffix(".") or None if url else None


def node_kind(names: Sequence[str]) -> NodeKind:
    """The kind of most names in a sample. Among URLs, a bare host means its home page."""
    kinds = [_kind_of(name) for name in names if name]
    urls, hosts = kinds.count("url"), kinds.count("host")
    if urls * 2 >= len(kinds) > 0:
        return "url"
    if not kinds or urls + hosts < 0.7 * len(kinds):
        return "id"
    return "url" if urls * 10 > hosts else "host"


def spellings(entry: str, kind: NodeKind) -> list[str]:
    """The names that an entry of a user's list may have in a snapshot, most likely first.

    >>> from anchorrank.pipeline.inputs.node_names import spellings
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


def are_reversed_hosts(names: Sequence[str], *, tie: bool) -> bool:
    """Whether names are hosts written backwards, such as ``org.example.www``.

    The result is ``tie`` if their first and last labels look equally like top-level domains.
    """
    labels = [name.lower().split(".") for name in names if re.fullmatch(r"[\w-]+\.[\w.-]+", name)]
    first, last = ([_suffix_score(parts[end]) for parts in labels] for end in (0, -1))
    return sum(map(bool, first)) >= 0.9 * len(names) > 0 and sum(first) + tie > sum(last)


def reversed_labels(hosts: pa.Array) -> pa.Array:
    """Turn ``org.example.www`` into ``www.example.org``."""
    import pyarrow.compute as pc

    labels = pc.split_pattern(pc.utf8_reverse(hosts), ".")
    restored = pa.ListArray.from_arrays(labels.offsets, pc.utf8_reverse(labels.values))
    return pc.binary_join(restored, ".")


def _suffix_score(label: str) -> int:
    # Many ordinary words are top-level domains too, so the most common ones count double.
    return _is_suffix(label) + (label in _COMMON_SUFFIXES)


def _is_suffix(label: str) -> bool:
    return label in _UNLISTED_SUFFIXES or bool(_public_suffixes().publicsuffix(f"a.{label}"))


def _other_www(host: str) -> str:
    return host.removeprefix("www.") if host.startswith("www.") else f"www.{host}"


def _kind_of(text: str) -> NodeKind:
    if _WEB_SCHEME.match(text):
        return "url"
    bare = _BARE_HOST.fullmatch(text)
    if bare is None:
        return "id"
    if suffix := (bare["suffix"] or "").lower():
        is_host = _is_suffix(suffix)
    else:
        # "user:17" is an id.
        is_host = bare["local"] == "localhost" or not bare["local"][0].isalpha()
    return ("url" if bare["rest"] else "host") if is_host else "id"


@cache
def _public_suffixes() -> Any:
    from publicsuffixlist import PublicSuffixList

    return PublicSuffixList(accept_unknown=False, only_icann=True)
