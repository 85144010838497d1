"""Parse the headers of WARC and ARC records, with each recorder's dates, digests and URLs."""

import base64
import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from functools import lru_cache
from typing import Literal

from ..urls import parse_url

MAX_HEADER_BYTES = 256 << 10

ROLE_FIELD = "Anchorrank-Role"
"""The WARC field by which our own recordings mark a record that is not an ordinary response."""

Fields = dict[str, str]
"""A record's header, under WARC's field names in lower case."""

BLANK_LINE = re.compile(rb"\n\r?\n")
_WARC_START = rb"WARC/[01]\.\d{1,2}[ \t]*\r?\n(?=[\w!#-'*+.^`|~-]{1,80}:)"
_FOLDED_LINE = re.compile(r"\r?\n[ \t]+")
# URL, address, date, type, (in version 2, five more fields,) length. Old URLs may hold spaces.
_ARC_LINE = re.compile(
    rb"([a-z]{2,12}:[^\n]{1,8192}?) [\da-fA-F.:-]{1,45} (\d{8,17}) (\S{0,200})"
    rb"(?: [^\n]{0,2000})? (\d{1,18})\r?\n"
)
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_EMPTY_HASHES = {
    name.replace("_", ""): hashlib.new(name, usedforsecurity=False).digest()
    for name in hashlib.algorithms_guaranteed
    if not name.startswith("shake")
}
_YEAR_OR_MONTH = re.compile(r"\d{4}(?:-\d\d)?")
_COMPACT_DATE = re.compile(r"\d{14}")
_BASE32_DIGITS = str.maketrans(
    "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567", "0123456789abcdefghijklmnopqrstuv"
)


class Role(StrEnum):
    """The values of ``ROLE_FIELD``."""

    PROBE = "probe"
    """A request for a URL that cannot exist, to detect soft 404s. A replay ignores it."""
    UNRENDERED = "unrendered"
    """The response as it was served, beside the rendered page. A replay ignores it."""
    RENDERED = "rendered"
    """A conversion record that holds a whole HTTP response, with the browser's DOM as its body."""
    BLOCKED = "blocked"
    """A bot wall's challenge page with the status 200."""
    EXTERNAL = "external"
    """The headers of an outside link that was only checked."""


@dataclass(frozen=True, slots=True)
class Syntax:
    """``start`` matches where a record begins and ``later_start`` finds the next such place.

    ``header_end`` finds the end of a header, which ``parse`` reads. ``terminator`` follows a block.
    """

    start: re.Pattern[bytes]
    later_start: re.Pattern[bytes]
    header_end: re.Pattern[bytes]
    parse: Callable[[bytes], Fields]
    terminator: bytes


def parse_fields(header: bytes) -> Fields:
    """Read ``Name: value`` lines."""
    text = header_text(header)
    if "\n " in text or "\n\t" in text:
        text = _FOLDED_LINE.sub(" ", text)
    fields = {}
    for line in text.split("\n"):
        name, colon, value = line.partition(":")
        if colon:
            fields[name.rstrip().lower()] = value.strip()
    return fields


def header_text(raw: bytes) -> str:
    """Headers have no encoding. Stray bytes matter only in URLs, where browsers escape them."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return _HIGH_BYTE.sub(lambda byte: b"%%%02X" % byte[0][0], raw).decode()


def _parse_arc_line(header: bytes) -> Fields:
    line = _ARC_LINE.match(header)
    if line is None:
        return {}
    url, date, content_type, length = map(header_text, line.groups())
    return {
        "warc-type": "warcinfo" if url.startswith("filedesc:") else "response",
        "warc-target-uri": url,
        "warc-date": f"{date[:8]}T{date[8:14]:0<6}",
        "content-type": content_type,
        "content-length": length,
    }


SyntaxName = Literal["warc", "arc"]
SYNTAXES: dict[SyntaxName, Syntax] = {
    "warc": Syntax(
        start=re.compile(_WARC_START),
        later_start=re.compile(_WARC_START),
        header_end=BLANK_LINE,
        parse=parse_fields,
        terminator=b"\r\n\r\n",
    ),
    "arc": Syntax(
        start=_ARC_LINE,
        later_start=re.compile(rb"(?<=\n)" + _ARC_LINE.pattern),
        header_end=re.compile(rb"\n"),
        parse=_parse_arc_line,
        terminator=b"\n",
    ),
}


def begins_record(data: bytes) -> bool:
    return any(syntax.start.match(data) for syntax in SYNTAXES.values())


def first_fields(data: bytes) -> Fields:
    """Return the fields of the record at the start of ``data``, as far as the data reaches."""
    for syntax in SYNTAXES.values():
        if syntax.start.match(data):
            end = syntax.header_end.search(data)
            return syntax.parse(data[: end.end()] if end else data)
    return {}


def parse_target(text: str) -> str | None:
    """Parse a URL, which Wget puts in angle brackets because of an erratum in WARC 1.0."""
    return parse_url(text[1:-1] if text.startswith("<") and text.endswith(">") else text)


@lru_cache(maxsize=64)
def parse_time(text: str) -> int:
    """Return microseconds since 1970, or 0 for a date that is invalid or earlier."""
    if _YEAR_OR_MONTH.fullmatch(text):
        text = f"{text}-01-01"[:10]
    elif _COMPACT_DATE.match(text):
        text = f"{text[:8]}T{text[8:]}"
    try:
        time = datetime.fromisoformat(text.upper())
    except ValueError:
        return 0
    return max(0, ((time if time.tzinfo else time.replace(tzinfo=UTC)) - _EPOCH) // _MICROSECOND)


def parse_digest(text: str) -> str:
    """Normalise a digest in base 16, 32 or 64 to ``algorithm:hexadecimal``."""
    label, _, value = text.rpartition(":")
    algorithm = label.lower().removeprefix("urn:").replace("-", "") or "sha1"
    value = value.rstrip("=")
    size = len(_EMPTY_HASHES.get(algorithm, b""))
    try:
        if size and len(value) == -(-size * 8 // 5):
            # Python's base 32 has the digits first, and is far quicker than base64.b32decode.
            number = int(value.upper().translate(_BASE32_DIGITS), 32) >> (-size * 8 % 5)
            value = f"{number:0{size * 2}x}"
        elif size and len(value) == -(-size * 8 // 6):
            value = base64.urlsafe_b64decode(value + "==").hex()
    except ValueError:
        pass
    return f"{algorithm}:{value.lower()}" if value else ""


def is_empty_digest(digest: str) -> bool:
    algorithm, _, value = digest.partition(":")
    return algorithm in _EMPTY_HASHES and value == _EMPTY_HASHES[algorithm].hex()


def parse_record_id(text: str) -> str:
    return text.strip("<>")


def payload_digest(payload: bytes) -> str:
    return f"sha1:{hashlib.sha1(payload, usedforsecurity=False).hexdigest()}"
