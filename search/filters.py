"""Which nodes a query's operators allow as results."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..crawler.domains import host_name
from ..crawler.urls import parse_url
from ..pipeline.text.tokens import is_unspaced, normalise, parts_of, split_tokens
from ..pipeline.text.url_words import url_texts
from ..ranking.arrays import Integers, best
from .collection import Collection
from .operators import Clause
from .vocabulary import MAX_WORDS

Mask = NDArray[np.bool_]

MAX_PHRASE_CANDIDATES = 20_000
_PAGES_PER_BATCH = 128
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
        if clause.kind == "words" and terms and parts_of(tokens[0]) == tokens:
            return vocabulary.nodes_with(terms)
        # The index has no positions, so it only finds candidates, whose stored text is then read.
        required = [term for term in terms if not vocabulary.is_stop_word(term.word)]
        candidates = np.flatnonzero(self.allowed & vocabulary.nodes_with(required))
        if len(candidates) > MAX_PHRASE_CANDIDATES:
            scores = collection.bm25f.match(terms).scores_of(candidates)
            is_fetched = collection.snapshot.crawled[candidates]
            candidates = candidates[best(scores + is_fetched, MAX_PHRASE_CANDIDATES)]
            self.notes.append(f"Only {len(candidates):,} pages were checked for {clause}.")
        for start in range(0, len(candidates), _PAGES_PER_BATCH):
            batch = candidates[start : start + _PAGES_PER_BATCH]
            found[_with_phrase(collection, batch, tokens)] = True
        return found


def _with_phrase(collection: Collection, nodes: Integers, tokens: Sequence[str]) -> Integers:
    """Return the nodes whose title, text, URL or main anchors have some tokens in a row."""
    snapshot, owners, texts = collection.snapshot, [], []
    urls = url_texts(snapshot.names().names(nodes)).to_pylist()
    for node, url in zip(nodes.tolist(), urls, strict=True):
        page = snapshot.pages.get(node)
        own = [url, *collection.index.labels(node), *((page.title, page.text) if page else ())]
        texts += own
        owners += [node] * len(own)
    # Normalising is slow, and an ASCII phrase hardly needs more than a match that ignores case.
    is_ascii = all(map(str.isascii, tokens))
    prepared = [text.replace("\u00ad", "") if is_ascii else normalise(text) for text in texts]
    found = pc.match_substring_regex(
        pa.array(prepared, pa.large_string()), _phrase_pattern(tokens), ignore_case=True
    )
    return np.array(owners)[found.to_numpy(zero_copy_only=False)]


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
