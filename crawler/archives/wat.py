"""Read Common Crawl's WAT records, which describe a response in JSON, with links but no text."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..html.encoding import media_type
from .http_response import Response
from .json_values import json_object, json_objects, json_text, json_texts

_LINK_TAGS = {"A@/href": "a", "AREA@/href": "area"}
_FRAME_PATHS = ("FRAME@/src", "IFRAME@/src")
# Some WAT files leave character references as the page had them, and others have decoded them.
_MARKUP = re.compile(r'["<>]|&(?!#?\w+;)')


@dataclass(frozen=True, slots=True)
class Description:
    """``date`` is the capture's own. That of the WAT record may be weeks later."""

    response: Response
    digest: str
    date: str


def describe_response(block: bytes) -> Description | None:
    """Return the response that a record describes, or None if it describes something else.

    The body is a page that holds just the listed elements, so that the usual extractor reads it.
    Raises ValueError for a block that is not JSON.
    """
    try:
        envelope = json_object(json.loads(block.decode(errors="replace")), "Envelope")
    except RecursionError as error:
        raise ValueError("nested too deeply") from error
    record = json_object(envelope, "WARC-Header-Metadata")
    described = json_object(json_object(envelope, "Payload-Metadata"), "HTTP-Response-Metadata")
    status = json_text(json_object(described, "Response-Message"), "Status")
    if not (len(status) == 3 and status.isdecimal()) or record.get("WARC-Type") == "revisit":
        return None
    headers = {name.lower(): value for name, value in json_object(described, "Headers").items()}
    html = json_object(described, "HTML-Metadata")
    stated_type = "text/html" if html else json_text(headers, "content-type")
    response = Response(
        int(status),
        content_type=f"{media_type(stated_type) or 'application/octet-stream'}; charset=utf-8",
        payload="".join(_elements(html)).encode(errors="replace"),
        location=json_text(headers, "location"),
        robots="\n".join(json_texts(headers, "x-robots-tag")),
        link=", ".join(json_texts(headers, "link")),
        refresh=json_text(headers, "refresh"),
        language=",".join(json_texts(headers, "content-language")),
    )
    digest = json_text(record, "WARC-Payload-Digest") or json_text(described, "Entity-Digest")
    arc_date = json_text(json_object(envelope, "ARC-Header-Metadata"), "Date")
    return Description(response, digest, json_text(record, "WARC-Date") or arc_date)


def _elements(html: dict[str, Any]) -> Iterator[str]:
    head = json_object(html, "Head")
    yield f"<title>{_escaped(json_text(head, 'Title'))}</title>"
    if base := json_text(head, "Base"):
        yield _tag("base", {"href": base})
    for meta in json_objects(head, "Metas"):
        yield _tag(
            "meta", {name: json_text(meta, name) for name in ("name", "http-equiv", "content")}
        )
    for link in json_objects(head, "Link"):
        yield _tag("link", {"href": json_text(link, "url"), "rel": json_text(link, "rel")})
    for link in json_objects(html, "Links"):
        if tag := _LINK_TAGS.get(json_text(link, "path")):
            text = json_text(link, "text") or json_text(link, "alt")
            href = json_text(link, "url") or json_text(link, "href")
            yield _tag(tag, {"href": href, "rel": json_text(link, "rel"), "alt": text})
            yield f"{_escaped(text)}</a>" if tag == "a" else ""
        elif json_text(link, "path") in _FRAME_PATHS:
            yield _tag("iframe", {"src": json_text(link, "url")}) + "</iframe>"


def _tag(name: str, attributes: dict[str, str]) -> str:
    pairs = (f' {key}="{_escaped(value)}"' for key, value in attributes.items())
    return f"<{name}{''.join(pairs)}>"


def _escaped(text: str) -> str:
    return _MARKUP.sub(lambda sign: f"&#{ord(sign[0])};", text)
