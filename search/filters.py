"""Which nodes a query's operators allow as results."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..crawler.domains import host_name
from ..crawler.urls import parse_url
from ..pipeline.text.tokens import is_unspaced, normalise, parts_of, split_tokens
from ..pipeline.text.url_words import url_texts
from ..ranking.arrays import Integers, best
from ..storage.snapshot.inverted_index import Field
from .collection import Collection
from .operators import Clause
from .vocabulary import MAX_WORDS

Mask = NDArray[np.bool_]

MAX_PHRASE_CANDIDATES = 20_000
_PAGES_PER_BATCH = 512
# The text is read last, and only if no shorter field has the phrase.
_PHRASE_FIELDS: tuple[Field, ...] = ("title", "url", "anchors", "body")
_SEPARATOR = r"[^\pL\pN\pM]"
_BOUNDARY = rf"(?:^|$|{_SEPARATOR}|[\p{{Han}}\p{{Hiragana}}\p{{Katakana}}\p{{Thai}}])"


class NodeFilter:
    """The nodes that may be results of a query. Dead pages never are."""

    def __init__(self, collection: Collection, clauses: Sequence[Clause]) -> None:
        self._collection = collection
        self.allowed: Mask = ~collection.snapshot.facts.dead
        self.notes: list[str] = []
        self.is_selective = False
        """Whether the results must be on a site or contain a phrase."""
        self._require_sites([c for c in clauses if c.kind == "site" and not c.is_excluded])
        for clause in clauses:
            if clause.is_excluded:
                self.allowed &= ~self._matching(clause)
        for clause in clauses:
            if clause.kind == "phrase" and clause.is_scored and split_tokens(clause.text):
                self._require_phrase(clause)

    def _require_sites(self, sites: Sequence[Clause]) -> None:
        found = {site: self._matching(site) for site in sites}
        self.notes += [f"No page matches {site}." for site in found if not found[site].any()]
        if found:
            self.allowed &= np.logical_or.reduce(list(found.values()))
            self.is_selective = True

    def _require_phrase(self, phrase: Clause) -> None:
        if (found := self._matching(phrase)).any():
            self.allowed &= found
            self.is_selective = True
        else:
            self.notes.append(
                f"No page matches the phrase {phrase}, so its words were searched for instead."
            )

    def _matching(self, clause: Clause) -> Mask:
        """Return which nodes match one clause. Nodes that are not allowed may be skipped."""
        collection, vocabulary = self._collection, self._collection.vocabulary
        if clause.kind == "site":
            return _on_site(collection, clause.text)
        found = np.zeros_like(self.allowed)
        if not (tokens := split_tokens(clause.text)[:MAX_WORDS]):
            return found
        terms = vocabulary.terms(clause.text, MAX_WORDS)
        is_one_word = clause.kind == "words" and parts_of(tokens[0]) == tokens
        if is_one_word and terms and not vocabulary.is_stop_word(tokens[0]):
            return vocabulary.nodes_with(terms)
        # The index has no positions, so it only finds candidates, whose stored text is then read.
        required = [term for term in terms if not vocabulary.is_stop_word(term.word)]
        candidates = {field: vocabulary.nodes_with(required, [field]) for field in _PHRASE_FIELDS}
        unchecked = self.allowed & np.logical_or.reduce(list(candidates.values()))
        if len(nodes := np.flatnonzero(unchecked)) > MAX_PHRASE_CANDIDATES:
            scores = collection.bm25f.match(terms).scores_of(nodes)
            is_fetched = collection.snapshot.crawled[nodes]
            unchecked = np.zeros_like(unchecked)
            unchecked[nodes[best(scores + is_fetched, MAX_PHRASE_CANDIDATES)]] = True
            self.notes.append(f"Only {MAX_PHRASE_CANDIDATES:,} pages were checked for {clause}.")
        for field in _PHRASE_FIELDS:
            nodes = np.flatnonzero(unchecked & candidates[field] & ~found)
            for start in range(0, len(nodes), _PAGES_PER_BATCH):
                texts = _texts(collection, field, nodes[start : start + _PAGES_PER_BATCH])
                found[_with_phrase(texts, tokens)] = True
        return found


def _texts(collection: Collection, field: Field, nodes: Integers) -> list[tuple[int, str]]:
    """Return the stored texts of one field, each with its node."""
    snapshot, ids = collection.snapshot, nodes.tolist()
    if field == "anchors":
        return [(node, label) for node in ids for label in collection.index.labels(node)]
    if field == "body":
        return [(node, page.text) for node in ids if (page := snapshot.pages.get(node))]
    is_url = field == "url"
    texts = url_texts(snapshot.names().names(nodes)) if is_url else snapshot.pages.titles(nodes)
    return [(node, text) for node, text in zip(ids, texts.to_pylist(), strict=True) if text]


def _with_phrase(texts: Sequence[tuple[int, str]], tokens: Sequence[str]) -> list[int]:
    """Return the nodes of the texts that have some tokens in a row."""
    # Normalising is slow, and an ASCII phrase hardly needs more than a match that ignores case.
    is_ascii = all(map(str.isascii, tokens))
    prepared = [text.replace("\u00ad", "") if is_ascii else normalise(text) for _, text in texts]
    found = pc.match_substring_regex(
        pa.array(prepared, pa.large_string()), _phrase_pattern(tokens), ignore_case=True
    )
    return [node for node, _ in compress(texts, found.to_pylist())]


def _phrase_pattern(tokens: Sequence[str]) -> str:
    """Return an RE2 pattern for some tokens with only spaces and punctuation between them."""
    unspaced = list(map(is_unspaced, tokens))
    pattern = "" if unspaced[0] else _BOUNDARY
    for place, token in enumerate(tokens):
        if place:
            pattern += _SEPARATOR + ("*" if unspaced[place - 1] or unspaced[place] else "+")
        pattern += re.escape(token)
    return pattern + ("" if unspaced[-1] else _BOUNDARY)


def _on_site(collection: Collection, site: str) -> Mask:
    """Return which nodes are on a host or its subdomains, and below any path that follows it."""
    snapshot = collection.snapshot
    url = parse_url(site if "://" in site else "http://" + site.lstrip("*."))
    if url is None or "host" not in snapshot.summary.levels:
        return np.zeros(snapshot.size("page"), np.bool_)
    hosts = snapshot.names("host").names(np.arange(snapshot.size("host")))
    host = re.escape(host_name(url, snapshot.summary.keep_www))
    is_host = pc.match_substring_regex(hosts, rf"(^|\.){host}(:\d+)?$")
    found: Mask = is_host.to_numpy(zero_copy_only=False)[collection.hosts]
    if path := url.split("/", 3)[3].rstrip("/"):
        nodes = np.flatnonzero(found)
        pattern = rf"^[^/]*//[^/]*/{re.escape(path)}($|[/?.&])"
        is_below = pc.match_substring_regex(snapshot.names().names(nodes), pattern)
        found[nodes] = is_below.to_numpy(zero_copy_only=False)
    return found
