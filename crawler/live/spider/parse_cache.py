"""Keep what the crawler read from each page, so that the next crawl need not parse it again."""

from contextlib import suppress
from pathlib import Path
from uuid import uuid4

import zstandard

from ....storage.extraction_cache import ExtractionCache, rule_version
from ....storage.io.packs import PackIndex, PackWriter, decode, encode, key_of
from ....storage.workspace import Workspace
from ..policy.page_features import PageFeatures
from ..policy.page_kinds import PageKind
from ..policy.soft_404 import PageSample
from ..spec import ShardSpec
from .page_parser import Document, ParsedPage

RULES = rule_version(
    ["crawler", "storage/graph_types.py", "storage/io/packs.py"],
    ["ada-url", "frostwork", "selectolax"],
)
"""The version of all that turns a document into a ``ParsedPage``."""


class ParseCache:
    """Reads the packs of earlier crawls, and writes one with every page of this shard."""

    def __init__(self, spec: ShardSpec) -> None:
        crawls = ExtractionCache(Workspace(spec.workspace)).crawls
        packs: list[Path] = []
        with suppress(OSError):
            packs = sorted(crawls.glob("*/*.pack"), reverse=True)
        self._index = PackIndex.of(packs)
        self._writer = PackWriter(crawls / spec.name / f"{uuid4().hex}.pack")
        self._compress = zstandard.ZstdCompressor(level=1).compress
        self._decompress = zstandard.ZstdDecompressor().decompress

    def get(self, document: Document, digest: str) -> ParsedPage | None:
        """Return what ``parse_page`` would, for a document whose body has this ``digest``."""
        key = _key(document, digest)
        if (value := self._index.get(key)) is None:
            return None
        links, refresh, over, name, sample, features, *rest = decode(self._decompress(value))
        if (document.wants_sample and not sample) or (document.wants_features and not features):
            return None
        self._writer.add(key, value)
        kind = PageKind[name]
        has_sample = document.wants_sample or kind is not PageKind.ORDINARY
        return ParsedPage(
            links.split("\n") if links else [],
            refresh,
            over,
            kind,
            PageSample(*sample) if has_sample else None,
            PageFeatures(*features) if document.wants_features else None,
            *rest,
        )

    def add(self, document: Document, digest: str, parsed: ParsedPage) -> None:
        links, refresh, over, kind, sample, features, *rest = parsed
        sampled = sample and (sample.url, sample.title, sample.text, sample.links)
        hashes = features and tuple(features)
        value = encode(("\n".join(links), refresh, over, kind.name, sampled, hashes, *rest))
        self._writer.add(_key(document, digest), self._compress(value))

    def close(self) -> None:
        self._index.close()
        self._writer.close()


def _key(document: Document, digest: str) -> bytes:
    """An entry with a sample or with features also serves a document that wants neither."""
    about = document._replace(body=b"", wants_sample=False, wants_features=False)
    return key_of(digest, *about, body=RULES)
