"""Common Crawl's WAT records: a JSON description of a response, with its links but no text."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..html.encoding import media_type
from .http_response import Response

_LINK_TAGS = {"A@/href": "a", "AREA@/href": "area"}
# Some WAT files leave character references as the page had them, and others have decoded them.
_MARKUP = re.compile(r'["<>]|&(?!#?\w+;)')


@dataclass(frozen=True, slots=True)
class Description:
    """``date`` is the capture's own. That of the WAT record may be weeks later."""

    response: Response
    digest: str
    date: str


def describe_response(block: bytes) -> Description | None:
    """The response that a record describes, or None where it describes something else.

    The body is a page that holds just the listed elements, so the one extractor reads it too.
    Raises ValueError for a block that is not JSON.
    """
    try:
        envelope = _object(json.loads(block.decode(errors="replace")), "Envelope")
    except RecursionError as error:
        raise ValueError("nested too deeply") from error
    record = _object(envelope, "WARC-Header-Metadata")
    described = _object(_object(envelope, "Payload-Metadata"), "HTTP-Response-Metadata")
    status = _text(_object(described, "Response-Message"), "Status")
    if not (len(status) == 3 and status.isdecimal()) or record.get("WARC-Type") == "revisit":
        return None
    headers = {name.lower(): value for name, value in _object(described, "Headers").items()}
    html = _object(described, "HTML-Metadata")
    stated_type = "text/html" if html else _text(headers, "content-type")
    response = Response(
        int(status),
        content_type=f"{media_type(stated_type) or 'application/octet-stream'}; charset=utf-8",
        payload="".join(_elements(html)).encode(errors="replace"),
        location=_text(headers, "location"),
        robots="\n".join(_texts(headers, "x-robots-tag")),
    )
    digest = _text(record, "WARC-Payload-Digest") or _text(described, "Entity-Digest")
    arc_date = _text(_object(envelope, "ARC-Header-Metadata"), "Date")
    return Description(response, digest, _text(record, "WARC-Date") or arc_date)


def _elements(html: dict[str, Any]) -> Iterator[str]:
    head = _object(html, "Head")
    yield f"<title>{_escaped(_text(head, 'Title'))}</title>"
    if base := _text(head, "Base"):
        yield _tag("base", {"href": base})
    for meta in _objects(head, "Metas"):
        yield _tag("meta", {name: _text(meta, name) for name in ("name", "http-equiv", "content")})
    for link in _objects(head, "Link"):
        yield _tag("link", {"href": _text(link, "url"), "rel": _text(link, "rel")})
    for link in _objects(html, "Links"):
        if tag := _LINK_TAGS.get(_text(link, "path")):
            text = _text(link, "text") or _text(link, "alt")
            href = _text(link, "url") or _text(link, "href")
            yield _tag(tag, {"href": href, "rel": _text(link, "rel"), "alt": text})
            yield f"{_escaped(text)}</a>" if tag == "a" else ""


def _tag(name: str, attributes: dict[str, str]) -> str:
    pairs = (f' {key}="{_escaped(value)}"' for key, value in attributes.items())
    return f"<{name}{''.join(pairs)}>"


def _escaped(text: str) -> str:
    return _MARKUP.sub(lambda sign: f"&#{ord(sign[0])};", text)


def _object(parent: Any, key: str) -> dict[str, Any]:
    value = parent.get(key) if isinstance(parent, dict) else None
    return value if isinstance(value, dict) else {}


def _objects(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    values = parent.get(key)
    return [v for v in values if isinstance(v, dict)] if isinstance(values, list) else []


def _text(parent: dict[str, Any], key: str) -> str:
    return next(_texts(parent, key), "")


def _texts(parent: dict[str, Any], key: str) -> Iterator[str]:
    """A header that was sent twice is given as a list."""
    value = parent.get(key)
    values = value if isinstance(value, list) else [value]
    return (str(each) for each in values if isinstance(each, str | int))
