"""The text that an address holds."""

from contextlib import suppress
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc

# What most addresses begin or end with says nothing of any one of them.
_SCHEME = r"^https?://(www\.)?"
_FILE_ENDING = r"(/index)?\.([sx]?html?|php|aspx?|jsp)$"


def url_texts(names: pa.Array) -> pa.Array:
    """Node names as a reader would spell them: decoded, without scheme and file ending."""
    texts = pc.replace_substring_regex(names, _SCHEME, "", max_replacements=1)
    texts = pc.replace_substring_regex(texts, _FILE_ENDING, "", max_replacements=1)
    coded = pc.or_(pc.match_substring(texts, "%"), pc.match_substring(texts, "xn--"))
    decoded = pa.array(map(_decode, texts.filter(coded).to_pylist()), texts.type)
    return pc.replace_with_mask(texts, coded, decoded)


def _decode(text: str) -> str:
    host, slash, path = text.partition("/")
    labels = [_decode_label(label) for label in host.split(".")]
    return unquote(".".join(labels) + slash + path)


def _decode_label(label: str) -> str:
    if label.startswith("xn--"):
        with suppress(UnicodeError):
            return label[4:].encode().decode("punycode").encode().decode()
    return label
