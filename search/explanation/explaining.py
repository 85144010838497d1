"""Everything that is known of one page, host or domain."""

import sys

import numpy as np

from ...pipeline.options import GraphOptions
from ...ranking.arrays import Floats, best
from ...ranking.related import cocitation, coupling, indicator
from ...storage.graph_types import Level
from ...storage.sql.records import NodeScore
from ..collection import Collection
from ..snippets import describe
from ..wording import CommonWord, common_words
from .inlinks import Inlinks, pages_of
from .records import AnchorText, Explanation
from .reputation import reputation_of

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
        outlinks=int(np.count_nonzero(graph.spread(indicator(graph, node)))),
        scores=collection.standings(level, node),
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
