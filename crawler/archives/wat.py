"""Common Crawl's WAT records: a JSON description of a response, with its links but no text."""

import json
from collections.abc import Iterator
from typing import Any

from .responses import Response

_LINK_TAGS = {"A@/href": "a", "AREA@/href": "area"}
# Older WAT files leave character references as the page had them, so "&" stays as it is.
_ESCAPES = str.maketrans({'"': "&quot;", "<": "&lt;", ">": "&gt;"})


def describe_response(block: bytes) -> tuple[Response, str] | None:
    """The response and its payload digest, or None where the record describes something else.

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
    stated_type = "text/html" if html else _text(headers, "content-type").partition(";")[0]
    response = Response(
        int(status),
        content_type=f"{stated_type}; charset=utf-8",
        payload="".join(_elements(html)).encode(errors="replace"),
        location=_text(headers, "location"),
        robots=_text(headers, "x-robots-tag"),
    )
    return response, _text(record, "WARC-Payload-Digest") or _text(described, "Entity-Digest")


def _elements(html: dict[str, Any]) -> Iterator[str]:
    head = _object(html, "Head")
    yield f"<title>{_text(head, 'Title').translate(_ESCAPES)}</title>"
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
            yield f"{text.translate(_ESCAPES)}</a>" if tag == "a" else ""


def _tag(name: str, attributes: dict[str, str]) -> str:
    pairs = (f' {key}="{value.translate(_ESCAPES)}"' for key, value in attributes.items())
    return f"<{name}{''.join(pairs)}>"


def _object(parent: Any, key: str) -> dict[str, Any]:
    value = parent.get(key) if isinstance(parent, dict) else None
    return value if isinstance(value, dict) else {}


def _objects(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    values = parent.get(key)
    return [v for v in values if isinstance(v, dict)] if isinstance(values, list) else []


def _text(parent: dict[str, Any], key: str) -> str:
    """A header that was sent twice is given as a list."""
    value = parent.get(key)
    value = value[0] if isinstance(value, list) and value else value
    return str(value) if isinstance(value, str | int) else ""
