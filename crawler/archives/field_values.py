"""Dates, digests and URLs in record headers. Each recorder has its own way to write them."""

import base64
import hashlib
import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from ..urls import parse_url

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EMPTY_HASHES = {
    name.replace("_", ""): hashlib.new(name, usedforsecurity=False).digest()
    for name in hashlib.algorithms_guaranteed
    if not name.startswith("shake")
}
_YEAR_OR_MONTH = re.compile(r"\d{4}(?:-\d\d)?")
_COMPACT_DATE = re.compile(r"^(\d{8})(\d{6})")
_BASE32_DIGITS = str.maketrans(
    "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567", "0123456789abcdefghijklmnopqrstuv"
)


def parse_target(text: str) -> str | None:
    """Wget follows a slip in the WARC 1.0 grammar, and writes angle brackets around URLs."""
    return parse_url(text[1:-1] if text.startswith("<") and text.endswith(">") else text)


@lru_cache(maxsize=64)
def parse_time(text: str) -> int:
    """Microseconds since 1970, or 0 for a date that is invalid or earlier."""
    if _YEAR_OR_MONTH.fullmatch(text):
        text = f"{text}-01-01"[:10]
    try:
        time = datetime.fromisoformat(_COMPACT_DATE.sub(r"\1T\2", text.upper()))
    except ValueError:
        return 0
    return max(0, (time.replace(tzinfo=time.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1))


def parse_digest(text: str) -> str:
    """``algorithm:hexadecimal``, whether the value was written in base 16, 32 or 64."""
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


def is_digest_of_nothing(digest: str) -> bool:
    algorithm, _, value = digest.partition(":")
    return algorithm in _EMPTY_HASHES and value == _EMPTY_HASHES[algorithm].hex()


def parse_record_id(text: str) -> str:
    return text.strip("<>")


def payload_digest(payload: bytes) -> str:
    return f"sha1:{hashlib.sha1(payload, usedforsecurity=False).hexdigest()}"
