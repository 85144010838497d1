"""Index the titles and texts of one part of a snapshot's pages."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...storage.io.arrays import Ids
from ...storage.snapshot.inverted_index import Field
from ...storage.snapshot.page_store import with_plain_text
from .index_analyser import IndexAnalyser
from .language_detection import detect_languages
from .segments import Segment, Words
from .term_counts import TermCounts, count_tokens

COLUMNS: dict[Field, str] = {"title": "title", "body": "text"}
"""The column of the page store that each field is made from."""

Digests = NDArray[np.int64]


@dataclass(frozen=True, slots=True)
class IndexedPages:
    """Some pages as the page store holds them, with the language of each and their segments."""

    pages: pa.Table
    languages: NDArray[np.object_]
    segments: dict[Field, Segment]

    @classmethod
    def of(cls, pages: pa.Table, default_language: str) -> "IndexedPages":
        tokens, declared = _tokens(pages), pages["language"].to_pylist()
        detected = detect_languages(declared, list(tokens.values()), default_language)
        names, numbers = np.unique(detected, return_inverse=True)
        analyser = IndexAnalyser.of_names(names.tolist())
        segments = {
            field: Segment.of(counts, analyser, numbers.astype(np.uint8))
            for field, counts in tokens.items()
        }
        return cls(pages, np.array(detected, object), segments)

    def updated(self, pages: pa.Table, default_language: str) -> "IndexedPages":
        """Return what ``of`` does for other pages, analysing only the pages that differ."""
        rows = _new_rows(page_digests(self.pages), page_digests(pages))
        is_new = np.ones(len(pages), np.bool_)
        is_new[rows[rows >= 0]] = False
        lost, added = self.pages.filter(rows < 0), pages.filter(is_new)
        # The lost pages are read too, to find the words that no other page has.
        if lost["text"].nbytes + added["text"].nbytes >= pages["text"].nbytes:
            return IndexedPages.of(pages, default_language)
        languages = np.empty(len(pages), object)
        languages[rows[rows >= 0]] = self.languages[rows >= 0]
        lost_words = (
            {field: Words.of(each) for field, each in _tokens(lost).items()} if lost else {}
        )
        segments = {
            field: segment.moved(rows, len(pages), lost_words.get(field))
            for field, segment in self.segments.items()
        }
        if len(added):
            new, new_rows = IndexedPages.of(added, default_language), np.flatnonzero(is_new)
            languages[is_new] = new.languages
            for field, segment in new.segments.items():
                moved = segment.moved(new_rows.astype(np.int32), len(pages))
                segments[field] = segments[field].plus(moved)
        return IndexedPages(pages, languages, segments)


def page_digests(pages: pa.Table) -> Digests:
    """Return a hash of all that each page's terms depend on."""
    rows = zip(*(pages[name].to_pylist() for name in ("title", "language", "text")), strict=True)
    hashes = (hashlib.sha256(repr(labels).encode() + text).digest()[:8] for *labels, text in rows)
    return np.frombuffer(b"".join(hashes), np.int64)


def _tokens(pages: pa.Table) -> dict[Field, TermCounts]:
    plain = with_plain_text(pages)
    return {field: count_tokens(plain[column]) for field, column in COLUMNS.items()}


def _new_rows(old: Digests, new: Digests) -> Ids:
    """Pair each old page with an equal new one, and return its row, or -1 if none is left."""
    free: dict[int, list[int]] = {}
    for row, digest in reversed(list(enumerate(new.tolist()))):
        free.setdefault(digest, []).append(row)
    return np.array([rows.pop() if (rows := free.get(d)) else -1 for d in old.tolist()], np.int32)
