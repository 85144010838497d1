"""Which nodes contain a phrase.

The inverted index has no positions, so it only finds candidates, whose stored text is then read.
"""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..pipeline.text.tokens import is_unspaced, normalise
from ..pipeline.text.url_words import url_texts
from ..ranking.arrays import Integers
from ..storage.snapshot.inverted_index import Field
from .collection import Collection

FIELDS: tuple[Field, ...] = ("title", "url", "anchors", "body")
"""The order in which to look. The text is read only if no shorter field has the phrase."""

_PAGES_PER_BATCH = 256
_SOFT_HYPHEN = "\u00ad".encode()
_SEPARATOR = r"[^\pL\pN\pM]"
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}]"
_BOUNDARY = rf"(?:^|$|{_SEPARATOR}|{_UNSPACED})"


def with_phrase(
    collection: Collection, field: Field, nodes: Integers, tokens: Sequence[str]
) -> Integers:
    """Return those of some ascending nodes that have the tokens in a row in a field."""
    search = partial(_search, collection, field, tokens)
    if field != "body" or len(nodes) <= _PAGES_PER_BATCH:
        return search(nodes)
    batches = np.array_split(nodes, -(-len(nodes) // _PAGES_PER_BATCH))
    # Decompressing and matching both release the GIL.
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return np.concatenate(list(pool.map(search, batches)))


def _search(
    collection: Collection, field: Field, tokens: Sequence[str], nodes: Integers
) -> Integers:
    nodes, texts = _texts(collection, field, nodes)
    # Normalising is slow, and an ASCII phrase hardly needs more than a match that ignores case.
    # In Turkish it does, because i and I are different letters there.
    is_turkish = [each.name == "turkish" for each in collection.vocabulary.analyser.languages]
    is_plain = ~np.take(is_turkish, collection.index.languages[nodes])
    is_plain &= all(map(str.isascii, tokens))
    prepared = [
        text.replace(_SOFT_HYPHEN, b"") if plain else _folded(text.decode()).encode()
        for text, plain in zip(texts, is_plain.tolist(), strict=True)
    ]
    return nodes[_matching(pa.array(prepared, pa.large_binary()), list(map(_folded, tokens)))]


def _folded(text: str) -> str:
    return normalise(text).replace("ı", "i")


def _texts(collection: Collection, field: Field, nodes: Integers) -> tuple[Integers, list[bytes]]:
    """Return the stored texts of one field in UTF-8, and the node of each."""
    snapshot = collection.snapshot
    if field == "body":
        return nodes, snapshot.pages.encoded_texts(nodes)
    if field == "anchors":
        labels = list(map(collection.index.labels, nodes.tolist()))
        owners = nodes.repeat(np.fromiter(map(len, labels), np.int64))
        return owners, [label.encode() for each in labels for label in each]
    is_url = field == "url"
    texts = url_texts(snapshot.names().names(nodes)) if is_url else snapshot.pages.titles(nodes)
    return nodes, texts.cast(pa.large_binary()).fill_null(b"").to_pylist()


def _matching(texts: pa.Array, tokens: Sequence[str]) -> Integers:
    """Return the positions of the texts with only spaces and punctuation between the tokens."""
    # RE2 scans bytes for a fixed beginning several times faster than it matches the exact pattern.
    rough = "[^a-z0-9]*".join("".join(map(r"\x{:02x}".format, t.encode())) for t in tokens)
    likely = np.flatnonzero(pc.match_substring_regex(texts, rough, ignore_case=True))
    strings = texts.take(likely).view(pa.large_string())
    exact = pc.match_substring_regex(strings, _pattern(tokens), ignore_case=True)
    return likely[np.flatnonzero(exact)]


def _pattern(tokens: Sequence[str]) -> str:
    # A token that ends in a sign needs no separator after it: C++17 contains C++.
    is_open = [is_unspaced(token) or token[-1] in "+#" for token in tokens]
    pattern = "" if is_unspaced(tokens[0]) else _BOUNDARY
    for place, token in enumerate(tokens):
        if place:
            pattern += _SEPARATOR + ("*" if is_open[place - 1] or is_unspaced(token) else "+")
        pattern += re.escape(token)
    return pattern + ("" if is_open[-1] else _BOUNDARY)
