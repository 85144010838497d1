"""The HTML standard's search for an encoding declaration in bytes that are not yet decoded."""

import re

from frostwork.encoding import resolve_label

# The standard suggests 1,024 bytes, but browsers start again when they meet a later declaration.
_WINDOW = 64 * 1024
_ATTRIBUTE = rb"""[\s/]*+([^\s/>][^\s/>=]*+)(?:\s*=\s*+(?:"([^"]*+)"?|'([^']*+)'?|([^\s>]*+)))?+"""
_ATTRIBUTES = re.compile(_ATTRIBUTE)
_MARKUP = re.compile(
    rb"<!(?=--)(?:.*?-->|.*)"
    rb"|<meta(?=[\s/])(?P<meta>(?:%s)*+)[\s/]*+>"
    rb"|</?[a-z][^\s>]*+(?:%s)*+"
    rb"|<[!/?][^>]*+" % (_ATTRIBUTE, _ATTRIBUTE),
    re.DOTALL,
)
_CHARSET_IN_CONTENT = re.compile(rb"""charset\s*=\s*+(?:"([^"]*)"|'([^']*)'|(?!["'])([^\s;]+)|)""")
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["']([^"'>]+)["']""")
_LABEL = re.compile(rb"\s*([\w.:-]{1,40})\s*")
# A declaration that could be read as ASCII is not written in UTF-16, whatever it says.
_CORRECTIONS = {"UTF-16LE": "UTF-8", "UTF-16BE": "UTF-8", "x-user-defined": "windows-1252"}


def declared_encoding(body: bytes) -> str | None:
    """The WHATWG name of the encoding in the first usable ``<meta>``, or the XML declaration."""
    for window in (1024, _WINDOW):
        head = body[:window].lower()
        last_mention = head.rfind(b"charset")
        for markup in _MARKUP.finditer(head):
            if markup.start() > last_mention:
                break
            if markup["meta"] and (encoding := _meta_encoding(markup["meta"])):
                return encoding
    declaration = _XML_DECLARATION.match(body, 0, 1024)
    return _encoding_named(declaration[1]) if declaration else None


def _meta_encoding(attribute_text: bytes) -> str | None:
    attributes: dict[bytes, bytes] = {}
    for name, *values in _ATTRIBUTES.findall(attribute_text):
        attributes.setdefault(name, b"".join(values))
    if b"charset" in attributes:
        return _encoding_named(attributes[b"charset"])
    charset = _CHARSET_IN_CONTENT.search(attributes.get(b"content", b""))
    if charset and attributes.get(b"http-equiv") == b"content-type":
        return _encoding_named(b"".join(charset.groups(b"")))
    return None


def _encoding_named(label: bytes) -> str | None:
    match = _LABEL.fullmatch(label)
    encoding = resolve_label(match[1].decode()) if match else None
    return encoding and _CORRECTIONS.get(encoding, encoding)
