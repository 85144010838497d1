"""Dates, digests and URLs in record headers. Each recorder has its own way to write them."""

import base64
import hashlib
import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from ..urls import parse_url

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DIGEST_BYTES = {"md5": 16, "sha1": 20, "sha256": 32, "sha512": 64}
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
    try:
        time = datetime.fromisoformat(_COMPACT_DATE.sub(r"\1T\2", text.upper()))
    except ValueError:
        return 0
    return max(0, (time.replace(tzinfo=time.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1))


def parse_digest(text: str) -> str:
    """``algorithm:hexadecimal``, whether the value was written in base 16, 32 or 64."""
    label, _, value = text.rpartition(":")
    algorithm = label.lower().replace("-", "") or "sha1"
    value = value.rstrip("=")
    size = _DIGEST_BYTES.get(algorithm)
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


def payload_digest(payload: bytes) -> str:
    return f"sha1:{hashlib.sha1(payload, usedforsecurity=False).hexdigest()}"
