"""Everything that is known of one page, host or domain.

What a node is known for (Rafiei and Mendelzon, 2000).
"""

import sys
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array

from ...pipeline.matrices.options import GraphOptions
from ...ranking.arrays import Floats, best
from ...ranking.related import cocitation, coupling, indicator
from ...ranking.reputation import known_for
from ...storage.graph_types import Level
from ...storage.snapshot.inverted_index import Strings
from ...storage.sql.records import NodeScore, TermScore
from ..collection import Collection
from ..labels import CommonWord, common_words
from ..snippets import describe
from .inlinks import Inlinks, pages_of
from .records import AnchorText, Explanation

_CANDIDATES = 20
_LEAST_SUPPORT = 0.15
"""The share of the commonest word's votes that another needs to be a candidate."""
_TOLERANCE = 1e-6


def reputation_of(
    collection: Collection, level: Level, node: int, described: Sequence[CommonWord], count: int
) -> list[TermScore]:
    """A node's one-level reputation on the words that it is ``described`` with most.

    Among all terms, the winners would be typos and identifiers that stand on one page only.
    """
    words = [w for w in described[:_CANDIDATES] if w.votes >= _LEAST_SUPPORT * described[0].votes]
    if not words:
        return []
    graph = collection.graph(GraphOptions(level=level))
    holders = _holders(collection, level, [word.term for word in words])
    scores = known_for(graph, node, holders, tolerance=_TOLERANCE).scores
    return [
        TermScore(words[i].word, float(scores[i])) for i in best(scores, count) if scores[i] > 0
    ]


def _holders(collection: Collection, level: Level, terms: Sequence[str]) -> coo_array:
    """Which nodes hold which terms."""
    snapshot, index, asked = collection.snapshot, collection.index, Strings(terms)
    found = [index.postings(field, asked) for field in index.describing_fields]
    nodes = snapshot.groups(level)[np.concatenate([postings.nodes for postings in found])]
    columns = np.concatenate([postings.terms for postings in found])
    shape = (snapshot.size(level), len(terms))
    return coo_array((np.ones(len(nodes), np.bool_), (nodes, columns)), shape=shape)


_DESCRIBING = 200
"""How many anchors, or titles of linking pages, give the words that a node may be known for."""


def explain_node(collection: Collection, level: Level, node: int, n: int) -> Explanation:
    snapshot, count = collection.snapshot, n or sys.maxsize
    pages = pages_of(snapshot, level, node)
    graph = collection.graph(GraphOptions(level=level))
    inlinks = Inlinks(collection, level, node)
    anchors = inlinks.anchors(max(count, _DESCRIBING))
    description = describe(collection, _front_page(collection, pages), {})
    linking = inlinks.nodes[:_DESCRIBING].tolist() if level == "page" else []
    words = _describing_words(collection, description.title, anchors, linking)
    known_for = reputation_of(collection, level, node, words, count)
    has_host = level == "page" and "host" in snapshot.summary.levels
    return Explanation(
        node=snapshot.names(level)[node],
        level=level,
        title=description.title,
        snippet=description.snippet,
        crawled=bool(snapshot.crawled[pages.start : pages.stop].any()),
        http_status=(int(snapshot.statuses[node]) or None) if level == "page" else None,
        host=snapshot.names("host")[collection.hosts[node]] if has_host else None,
        inlinks=len(inlinks.nodes),
        outlinks=int(np.count_nonzero(graph.rmatvec(indicator(graph, node)))),
        scores=collection.node_ranks(level, node),
        anchors=anchors[:count],
        sources=inlinks.sources(count),
        known_for=known_for,
        cocited=_related(collection, level, cocitation(graph, node), count),
        coupled=_related(collection, level, coupling(graph, node), count),
        notes=[] if known_for else [_why_not_known(collection, words)],
    )


def _why_not_known(collection: Collection, words: list[CommonWord]) -> str:
    summary = collection.snapshot.summary
    if not (summary.has_anchors or summary.pages):
        cause = "this snapshot is of links without text. Import a table with a column of anchors"
    elif words:
        cause = "no page that leads to it holds the words that describe it"
    else:
        cause = "no title or anchor text describes it"
    return f"It is known for no term, since {cause}."


def _front_page(collection: Collection, pages: range) -> int:
    """The page that stands for some: the shallowest that was fetched, else the most linked."""
    inside = slice(pages.start, pages.stop)
    if len(fetched := np.flatnonzero(collection.snapshot.crawled[inside])):
        return pages[int(fetched[collection.index.depths[inside][fetched].argmin()])]
    return pages[collection.graph().indegree[inside].argmax()]


def _describing_words(
    collection: Collection, title: str, anchors: list[AnchorText], linking: list[int]
) -> list[CommonWord]:
    """From its title and anchors; where those have no text, the titles of the linking pages."""
    texts = [(text.anchor, text.hosts) for text in anchors[:_DESCRIBING]] or [
        (collection.snapshot.pages.title(page), 1) for page in linking
    ]
    return common_words(collection, [(title, 1), *texts])


def _related(collection: Collection, level: Level, shared: Floats, count: int) -> list[NodeScore]:
    candidates = np.flatnonzero(shared)
    nodes = candidates[best(shared[candidates], count)]
    return list(map(NodeScore, collection.names(nodes, level), shared[nodes].tolist()))
