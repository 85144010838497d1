"""The words of a URL, and its depth within its site."""

from contextlib import suppress
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...storage.io.arrays import Bytes

# Most URLs begin or end with these, so they do not help to tell URLs apart.
_SCHEME = r"^https?://(www\.)?"
_EXTENSION = r"\.([sx]?html?|php|aspx?|jsp)$"
_INDEX_FILE = rf"/index{_EXTENSION}"


def url_texts(names: pa.Array) -> pa.Array:
    """Return node names as readable text: decoded, without the scheme and the file extension."""
    texts = pc.replace_substring_regex(names, _SCHEME, "", max_replacements=1)
    texts = pc.replace_substring_regex(texts, f"(/index)?{_EXTENSION}", "", max_replacements=1)
    coded = pc.or_(pc.match_substring(texts, "%"), pc.match_substring(texts, "xn--"))
    decoded = pa.array(map(_decode, texts.filter(coded).to_pylist()), texts.type)
    return pc.replace_with_mask(texts, coded, decoded)


def url_depths(names: pa.Array) -> Bytes:
    """Count two for each slash, one for a file other than an index, and two for a query."""
    is_folder = pc.or_(pc.ends_with(names, "/"), pc.match_substring_regex(names, _INDEX_FILE))
    slashes, folder, query = (
        column.to_numpy(zero_copy_only=False)
        for column in (pc.count_substring(names, "/"), is_folder, pc.match_substring(names, "?"))
    )
    depths: Bytes = (2 * slashes + ~folder + 2 * query).clip(max=254).astype(np.uint8)
    return depths


def _decode(text: str) -> str:
    host, slash, path = text.partition("/")
    labels = [_decode_label(label) for label in host.split(".")]
    return unquote(".".join(labels) + slash + path)


def _decode_label(label: str) -> str:
    if label.startswith("xn--"):
        with suppress(UnicodeError):
            return label[4:].encode().decode("punycode").encode().decode()
    return label
