"""What a body is and how it is encoded, decided as a browser decides it."""

import codecs
import re

from frostwork import encoding as whatwg

from .prescan import declared_encoding

_HTML_TYPES = frozenset({"text/html", "application/xhtml+xml"})
_UNKNOWN_TYPES = frozenset({"", "unknown/unknown", "application/unknown", "*/*"})
_MEDIA_TYPE = re.compile(r"\s*([^\s;,/]+/[^\s;,]+)")
_CHARSET = re.compile(r"""[;,\s]charset\s*=\s*["']?([\w:.-]+)""", re.IGNORECASE | re.ASCII)
# The tags of the MIME Sniffing standard, and the XML declaration of an XHTML page.
_HTML_START = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:<\?xml[^>]*>\s*(?=<!doctype html|<html))?"
    rb"<(?:!--|(?:!doctype html|html|head|script|iframe|h1|div|font|table|a|style|title|b|body|br|p"
    rb"|meta)[\s>])",
    re.IGNORECASE,
)


def is_html(content_type: str, first_bytes: bytes) -> bool:
    """Whether a body is HTML: by its declared type or, where there is none, by how it begins."""
    declared = media_type(content_type)
    if declared in _UNKNOWN_TYPES:
        return _HTML_START.match(first_bytes) is not None
    return declared in _HTML_TYPES


def may_be_html(content_type: str) -> bool:
    """Whether the declared type leaves it worth looking at the body."""
    declared = media_type(content_type)
    return declared in _HTML_TYPES or declared in _UNKNOWN_TYPES


def media_type(content_type: str) -> str:
    """The type without its parameters, in lower case; empty where the header holds none."""
    match = _MEDIA_TYPE.match(content_type)
    return match[1].lower() if match else ""


def document_encoding(body: bytes, url: str, content_type: str) -> str:
    """The WHATWG name of the encoding: by byte-order mark, header, ``<meta>``, then detection."""
    if marked := whatwg.bom_encoding(body):
        return marked[0]
    charset = _CHARSET.search(content_type)
    return (
        (charset and whatwg.resolve_label(charset[1]))
        or declared_encoding(body)
        or whatwg.autodetect_encoding(body, url=url)
    )


def to_utf8(body: bytes, encoding: str) -> bytes:
    """The document in the one encoding that the HTML parser reads."""
    utf8 = body if encoding == "UTF-8" else whatwg.decode(body, encoding).encode()
    return utf8.removeprefix(codecs.BOM_UTF8)
