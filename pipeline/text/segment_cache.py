"""Reuse the segments of an earlier snapshot's inverted index for the pages that are unchanged.

The postings stay in that snapshot. For each of its parts, the extraction cache holds the little
that the index does not: its pages' languages and lengths, and how many pages have each word.
"""

import hashlib
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy.sparse import csc_array

from ...storage.extraction_cache import rule_version
from ...storage.io.arrays import map_table
from ...storage.io.packs import decode, encode, key_of, read_pack, write_pack
from ...storage.snapshot.inverted_index import Field
from ...storage.snapshot.page_store import PageStore
from ...storage.snapshot.partitioned_table import list_parts, part_path
from .page_segments import COLUMNS, IndexedPages, page_digests
from .segments import Segment, Words

RULES = rule_version(
    ["pipeline/text", "storage/snapshot"], ["bm25s", "nltk", "pyarrow", "pystemmer", "regex"]
)
"""The version of all that turns a page's text into segments."""

_SAMPLED_PAGES = 64


@dataclass(frozen=True, slots=True)
class SegmentCache:
    """A snapshot's folder, its folder in the extraction cache, and its default language."""

    snapshot: Path
    folder: Path
    language: str

    def closest_parts(self, pages: PageStore) -> list[range | None]:
        """For each part of another snapshot's pages, find the cached one with most of them."""
        parts, digests = [], []
        with suppress(OSError, ValueError):
            for part in list_parts(self.folder):
                if stored := self._get(part, key_of(RULES, self.language)):
                    parts.append(part)
                    digests.append(np.frombuffer(stored, np.int64))
        if not parts:
            return [None] * len(pages.parts)
        known, firsts = np.unique(np.concatenate(digests), return_index=True)
        owners = np.repeat(np.arange(len(parts)), list(map(len, digests)))[firsts]
        closest: list[range | None] = []
        for table in map(pages.stored, pages.parts):
            rows = np.linspace(0, len(table) - 1, min(len(table), _SAMPLED_PAGES), dtype=np.int64)
            sample = page_digests(table.take(rows))
            places = np.searchsorted(known, sample) % len(known)
            votes = Counter(owners[places[known[places] == sample]].tolist())
            closest.append(parts[votes.most_common(1)[0][0]] if votes else None)
        return closest

    def load(self, part: range) -> IndexedPages | None:
        """Return one part, unless its entry or any of its files is not as it was written."""
        with suppress(OSError):
            if stored := self._get(part, self._key(part)):
                languages, fields = decode(stored)
                pages = PageStore(self.snapshot / "pages").stored(part)
                segments = {
                    name: self._segment(name, part, pages, *fields[name]) for name in COLUMNS
                }
                return IndexedPages(pages, np.array(languages, object), segments)
        return None

    def save(self, part: range, indexed: IndexedPages) -> None:
        """Store the entry of a part whose segments have been written to the snapshot."""
        fields = {
            name: (segment.lengths.tobytes(), segment.words.texts.astype(np.int32).tobytes())
            for name, segment in indexed.segments.items()
        }
        entries = {
            key_of(RULES, self.language): page_digests(indexed.pages).tobytes(),
            self._key(part): encode((indexed.languages.tolist(), fields)),
        }
        write_pack(part_path(self.folder, part, ".pack"), entries)

    def _get(self, part: range, key: bytes) -> bytes | None:
        return read_pack(part_path(self.folder, part, ".pack")).get(key)

    def _key(self, part: range) -> bytes:
        folders = [
            "pages",
            *(f"text/{name}/{inner}" for name in COLUMNS for inner in ("", "words")),
        ]
        digests = []
        # A segment without terms has no file.
        for folder in folders:
            with suppress(FileNotFoundError), self._file(folder, part).open("rb") as file:
                digests.append((folder, hashlib.file_digest(file, "sha256").digest()))
        return key_of(RULES, self.language, digests)

    def _file(self, folder: str, part: range) -> Path:
        return part_path(self.snapshot / folder, part, ".arrow")

    def _segment(
        self, name: Field, part: range, pages: pa.Table, lengths: bytes, word_counts: bytes
    ) -> Segment:
        terms = words = pa.array([], pa.large_string())
        postings = csc_array((len(pages), 0), dtype=np.float32)
        if (path := self._file(f"text/{name}", part)).exists():
            terms, nodes, counts = (column.chunk(0) for column in map_table(path).columns)
            rows = np.zeros(len(part), np.int32)
            rows[pages["node"].to_numpy() - part.start] = np.arange(len(pages))
            texts = rows[nodes.values.to_numpy() - part.start]
            arrays = counts.values.to_numpy(), texts, nodes.offsets.to_numpy().astype(np.int32)
            postings = csc_array(arrays, (len(pages), len(terms)))
        if (path := self._file(f"text/{name}/words", part)).exists():
            words = map_table(path)["word"].chunk(0)
        counted = Words(words, np.frombuffer(word_counts, np.int32).astype(np.int64))
        return Segment(terms, postings, np.frombuffer(lengths, np.float32), counted)
