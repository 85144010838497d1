"""Which nodes a query's operators allow as results."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..pipeline.text.tokens import parts_of, split_tokens
from ..ranking.arrays import best
from .collection import Collection
from .operators import Clause
from .vocabulary import MAX_WORDS, Term

Mask = NDArray[np.bool_]

MAX_PHRASE_CANDIDATES = 20_000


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
        if not (tokens := split_tokens(clause.text)[:MAX_WORDS]):
            return np.zeros_like(self.allowed)
        terms = vocabulary.terms(clause.text, MAX_WORDS)
        is_one_word = clause.kind == "words" and parts_of(tokens[0]) == tokens
        if is_one_word and terms and not vocabulary.is_stop_word(tokens[0]):
            return vocabulary.nodes_with(terms)
        return self._with_phrase(clause, tokens, terms)

    def _with_phrase(self, clause: Clause, tokens: list[str], terms: list[Term]) -> Mask:
        from .phrases import FIELDS, with_phrase

        collection, vocabulary = self._collection, self._collection.vocabulary
        required = [term for term in terms if not vocabulary.is_stop_word(term.word)]
        candidates = {field: vocabulary.nodes_with(required, [field]) for field in FIELDS}
        unchecked = self.allowed & np.logical_or.reduce(list(candidates.values()))
        if len(nodes := np.flatnonzero(unchecked)) > MAX_PHRASE_CANDIDATES:
            scores = collection.bm25f.match(terms).scores_of(nodes)
            is_fetched = collection.snapshot.crawled[nodes]
            unchecked = np.zeros_like(unchecked)
            unchecked[nodes[best(scores + is_fetched, MAX_PHRASE_CANDIDATES)]] = True
            self.notes.append(f"Only {MAX_PHRASE_CANDIDATES:,} pages were checked for {clause}.")
        found: Mask = np.zeros_like(unchecked)
        for field in FIELDS:
            if len(nodes := np.flatnonzero(unchecked & candidates[field] & ~found)):
                found[with_phrase(collection, field, nodes, tokens)] = True
        return found


def _on_site(collection: Collection, site: str) -> Mask:
    """Return which nodes are on a host or its subdomains, and below any path that follows it."""
    from ..crawler.domains import host_name
    from ..crawler.urls import parse_url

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
