"""The language of each page: the one that it declares, or else the one that its words suggest."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .languages import index_stop_words, page_languages
from .term_counts import TermCounts

_MIN_SHARE = 0.1
"""The share of a page's tokens that must be evidence of a language. Prose has 0.3 to 0.5."""
_MIN_DISTINCT = 2
# Templates often declare English whatever the text is, but only clear evidence overrules them.
_MIN_DISTINCT_TO_OVERRULE = 10
_MIN_RATIO_TO_OVERRULE = 4


def detect_languages(
    declared: Sequence[str | None], fields: Sequence[TermCounts], default: str
) -> list[str]:
    """Return the name of each page's language.

    Args:
        declared: Each page's language code, such as ``de``, if it has one.
        fields: The tokens of each page's fields, including stop words.
        default: The language of the pages that give no evidence. With ``none``, of all pages.
    """
    if default == "none":
        return [default] * len(declared)
    languages = page_languages()
    names = list(dict.fromkeys([*languages, default]))
    numbers = {code: names.index(name) for name in languages for code in languages[name].codes}
    stated = np.array([numbers.get(code or "", -1) for code in declared], np.int64)
    assumed = np.where(stated < 0, names.index(default), stated)

    hits, distinct = np.zeros((2, len(declared), len(names)))
    for field in fields:
        evidence = _evidence(field.terms)
        hits[:, : len(languages)] += (field.matrix @ evidence).toarray()
        distinct[:, : len(languages)] += (_occurs(field.matrix) @ evidence).toarray()
    pages, best = np.arange(len(declared)), hits.argmax(axis=1)
    lengths = sum(field.matrix.sum(axis=1) for field in fields)
    is_clear = (
        (hits[pages, best] >= _MIN_SHARE * lengths)
        & (
            hits[pages, best]
            > np.where(stated < 0, 1, _MIN_RATIO_TO_OVERRULE) * hits[pages, assumed]
        )
        & (distinct[pages, best] >= np.where(stated < 0, _MIN_DISTINCT, _MIN_DISTINCT_TO_OVERRULE))
    )
    return [names[number] for number in np.where(is_clear, best, assumed)]


def _occurs(counts: csr_array) -> csr_array:
    """Return ``counts.sign()``, without the sort of every row that SciPy would do first."""
    return csr_array((np.ones_like(counts.data), counts.indices, counts.indptr), counts.shape)


def _evidence(tokens: Sequence[str]) -> csr_array:
    """Return a matrix of tokens × languages: 1 for a stop word, and 2 for a word in its script."""
    words = pa.array(tokens, pa.large_string())
    stop_words, of_language = _stop_word_table()
    places = pc.index_in(words, stop_words).fill_null(-1).to_numpy()
    rows = np.flatnonzero(places >= 0)
    found = of_language[places[rows]].nonzero()
    entries = [(rows[found[0]], found[1])]
    non_ascii = pc.indices_nonzero(pc.invert(pc.string_is_ascii(words))).to_numpy().astype(np.int64)
    for column, language in enumerate(page_languages().values()):
        if language.script and len(non_ascii):
            # Shorter runs, such as those of Greek letters in formulas, are not words.
            pattern = rf"^\p{{{language.script}}}{{3}}"
            in_script = pc.match_substring_regex(words.take(non_ascii), pattern)
            rows = non_ascii[in_script.to_numpy(zero_copy_only=False)].repeat(2)
            entries.append((rows, np.full(len(rows), column)))
    rows, columns = map(np.concatenate, zip(*entries, strict=True))
    shape = (len(tokens), len(page_languages()))
    return csr_array((np.ones(len(rows), np.int32), (rows, columns)), shape)


@cache
def _stop_word_table() -> tuple[pa.Array, NDArray[np.bool_]]:
    """Return all stop words and their languages. A single ASCII letter is not evidence of any."""
    lists = [index_stop_words(name) for name in page_languages()]
    words = sorted(word for word in frozenset().union(*lists) if len(word.encode()) > 1)
    table = np.array([[word in stop_words for stop_words in lists] for word in words])
    return pa.array(words, pa.large_string()), table
