"""Limits on the shape of a document, applied before it is parsed.

The standard's tree builder takes time quadratic in the depth of nesting, and can be made to copy
unclosed formatting tags into gigabytes. A count of the tags finds such documents.
"""

import re
from functools import lru_cache

import numpy as np

MAX_DEPTH = 4096
MAX_TAGS = 2_000_000
MAX_ATTRIBUTES = 1000

_MAX_NAMES = 50_000
_STRETCH = 64 << 10
_MAX_FORMATTING_COPIES = 1_000_000
# Eight bytes after each "<" are read as one number, and hold a slash and this much of a name.
_NAME_LENGTH = 7
_LETTER_BITS = np.uint64(0x4040404040404000)
_TAG_START = re.compile(rb"(/?)([a-z]++[^\s/>\0]?)")
_TAG_NAME = re.compile(rb"</?([a-zA-Z][^\s/><]*+)")
_CROWDED_TAG = re.compile(
    rb"""(<[a-zA-Z](?:[\s/]*+(?:"[^"<]*+"|'[^'<]*+'|[^\s/<>])++){%d})[^<>]*+""" % MAX_ATTRIBUTES
)
_FORMATTING = frozenset(
    {"b", "big", "code", "em", "font", "i", "nobr", "s", "small", "strike", "strong", "tt", "u"}
)
_NEVER_NESTED = re.compile(
    "a|area|base|br|hr|iframe|img|input|link|meta|noembed|noframe|script|style|textare|title"
)


def flattened(document: bytes) -> tuple[bytes, bool]:
    """A document in UTF-8 that is safe to parse, and whether its end had to be cut off."""
    unclosed: dict[str, int] = {}
    overgrown: set[str] = set()
    tags = end = 0
    has_long_tag = False
    while end < len(document) and tags < MAX_TAGS and len(unclosed) < _MAX_NAMES:
        count, balances = _count_tags(document[end : end + _STRETCH + 8])
        end += _STRETCH
        tags += count
        has_long_tag |= count == 0
        for name, balance in balances.items():
            unclosed[name] = max(0, unclosed.get(name, 0) + balance)
        overgrown |= _overgrown(unclosed, tags)
    safe = _flatten(document[:end], overgrown) if overgrown else document[:end]
    if has_long_tag:
        safe = _CROWDED_TAG.sub(rb"\1", safe)
    return safe, end < len(document)


def _count_tags(stretch: bytes) -> tuple[int, dict[str, int]]:
    """How many tags begin in a stretch, and by name how many more open than close."""
    padded = stretch + b" " * 9
    starts = np.flatnonzero(np.frombuffer(padded, np.uint8)[:_STRETCH] == ord("<"))
    words = np.ndarray(len(stretch), "<u8", padded, offset=1, strides=(1,))[starts]
    # Keep each word up to the first byte that is no letter, so that few distinct ones are left.
    non_letters = ~words & _LETTER_BITS
    distinct, counts = np.unique(words & (non_letters ^ (non_letters - 1)), return_counts=True)
    balances: dict[str, int] = {}
    for (name, sign), count in zip(map(_tag, distinct.tolist()), counts.tolist(), strict=True):
        balances[name] = balances.get(name, 0) + sign * count
    return len(starts), balances


@lru_cache(maxsize=16384)
def _tag(word: int) -> tuple[str, int]:
    """A tag's name, and whether it opens an element (1), closes one (-1) or cannot nest (0)."""
    tag = _TAG_START.match(word.to_bytes(8, "little").lower())
    name = tag[2][:_NAME_LENGTH].decode("latin-1") if tag else ""
    return name, 0 if not tag or _NEVER_NESTED.fullmatch(name) else -1 if tag[1] else 1


def _overgrown(unclosed: dict[str, int], tags: int) -> set[str]:
    if sum(unclosed.values()) > MAX_DEPTH:
        return {name for name, count in unclosed.items() if count}
    formatting = {name: unclosed[name] for name in _FORMATTING & unclosed.keys() if unclosed[name]}
    return set(formatting) if sum(formatting.values()) * tags > _MAX_FORMATTING_COPIES else set()


def _flatten(document: bytes, names: set[str]) -> bytes:
    """Turn the tags into line breaks, which hold nothing. Links and words all stay."""

    def rename(tag: re.Match[bytes]) -> bytes:
        word = int.from_bytes(tag[1][:8], "little")
        return b"<br" if _tag(word)[0] in names else tag[0]

    return _TAG_NAME.sub(rename, document)
