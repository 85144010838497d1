"""The words of a URL, and its depth within its site."""

from collections.abc import Callable
from contextlib import suppress
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...storage.io.arrays import Bytes, Ids

# Most URLs begin or end with these, so they do not help to tell URLs apart.
_SCHEMES = [f"http{s}://{www}" for s in ("", "s") for www in ("", "www.")]
_EXTENSIONS = [
    ".htm",
    ".html",
    ".shtm",
    ".shtml",
    ".xhtm",
    ".xhtml",
    ".php",
    ".asp",
    ".aspx",
    ".jsp",
]
_INDEX_FILES = [f"/index{extension}" for extension in _EXTENSIONS]


def url_texts(names: pa.Array) -> pa.Array:
    """Return node names as readable text: decoded, without the scheme and the file extension."""
    texts = _cut(names, _longest(names, pc.starts_with, _SCHEMES), 0)
    texts = _cut(texts, 0, _longest(texts, pc.ends_with, _EXTENSIONS + _INDEX_FILES))
    coded = pc.match_substring_regex(texts, "%|xn--")
    decoded = pa.array(map(_decode, texts.filter(coded).to_pylist()), texts.type)
    return pc.replace_with_mask(texts, coded, decoded)


def url_depths(names: pa.Array) -> Bytes:
    """Count two for each slash, one for a file other than an index, and two for a query."""
    is_file = _longest(names, pc.ends_with, ["/", *_INDEX_FILES]) == 0
    slashes, query = (
        column.to_numpy(zero_copy_only=False)
        for column in (pc.count_substring(names, "/"), pc.match_substring(names, "?"))
    )
    depths: Bytes = (2 * slashes + is_file + 2 * query).clip(max=254).astype(np.uint8)
    return depths


def _longest(texts: pa.Array, has: Callable[..., pa.Array], affixes: list[str]) -> Ids:
    """Return the length of the longest affix that each text has, or 0."""
    lengths = np.zeros(len(texts), np.int32)
    for affix in sorted(affixes, key=len):
        lengths[has(texts, affix).to_numpy(zero_copy_only=False)] = len(affix)
    return lengths


def _cut(texts: pa.Array, heads: Ids | int, tails: Ids | int) -> pa.Array:
    """Remove some bytes from both ends of each text. A regular expression is far slower."""
    texts = texts.cast(pa.large_string())
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets or bytes(8), np.int64, len(texts) + 1, 8 * texts.offset)
    cuts = np.append(np.column_stack([bounds[:-1] + heads, bounds[1:] - tails]), bounds[-1])
    pieces = pa.LargeStringArray.from_buffers(2 * len(texts), pa.py_buffer(cuts), data)
    return pieces.take(np.arange(0, len(pieces), 2))


def _decode(text: str) -> str:
    host, slash, path = text.partition("/")
    labels = [_decode_label(label) for label in host.split(".")]
    return unquote(".".join(labels) + slash + path)


def _decode_label(label: str) -> str:
    if label.startswith("xn--"):
        with suppress(UnicodeError):
            return label[4:].encode().decode("punycode").encode().decode()
    return label
