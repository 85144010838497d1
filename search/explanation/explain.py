"""The explanation of one page, section, host or domain."""

import sys

import numpy as np

from ...pipeline.matrices.options import GraphOptions
from ...ranking.arrays import Floats, Integers, best
from ...ranking.related import cocitation, coupling, indicator
from ...storage.graph_types import Level
from ...storage.sql.records import NodeScore
from ..collection import Collection
from ..labels import CommonWord, common_words
from ..snippets import describe
from .inlinks import Inlinks, pages_of
from .records import AnchorText, Explanation
from .reputation import reputation_of

_DESCRIBING = 200
"""The number of anchors, or titles of linking pages, that are searched for describing words."""


def explain_node(collection: Collection, level: Level, node: int, n: int) -> Explanation:
    snapshot, count = collection.snapshot, n or sys.maxsize
    pages = pages_of(snapshot, level, node)
    graph = collection.graph(GraphOptions(level=level))
    inlinks = Inlinks(collection, level, node)
    anchors = inlinks.anchors(max(count, _DESCRIBING))
    main_page = _main_page(collection, pages)
    description = describe(collection, main_page)
    linking = inlinks.nodes[:_DESCRIBING].tolist() if level == "page" else []
    texts = [(description.title, 1), *_describing_texts(collection, anchors, linking)]
    words = common_words(collection, texts, main_page)
    known_for = reputation_of(collection, level, node, words, count)
    is_page = level == "page"
    has_host = is_page and "host" in snapshot.summary.levels
    other_urls = snapshot.other_urls(node) if is_page else []
    return Explanation(
        node=snapshot.names(level)[node],
        level=level,
        title=description.title,
        snippet=description.snippet,
        crawled=bool(snapshot.crawled[pages].any()),
        http_status=(int(snapshot.statuses[node]) or None) if is_page else None,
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
        other_urls=other_urls[:count],
        other_url_count=len(other_urls),
        noindex=is_page and bool(snapshot.facts.noindex[node]),
        dead=is_page and bool(snapshot.facts.dead[node]),
    )


def _why_not_known(collection: Collection, words: list[CommonWord]) -> str:
    summary = collection.snapshot.summary
    if not (summary.has_anchors or summary.pages):
        cause = "this snapshot has only links without text. Import a table with a column of anchors"
    elif words:
        cause = "no page that leads to it contains the words that describe it"
    else:
        cause = "no title or anchor text describes it"
    return f"It is not known for any term, because {cause}."


def _main_page(collection: Collection, pages: Integers) -> int:
    """Return the shallowest page that was fetched, or else the page with the most in-links."""
    if len(fetched := pages[collection.snapshot.crawled[pages]]):
        return int(fetched[collection.index.depths[fetched].argmin()])
    return int(pages[collection.snapshot.facts.inlinks[pages].argmax() if len(pages) > 1 else 0])


def _describing_texts(
    collection: Collection, anchors: list[AnchorText], linking: list[int]
) -> list[tuple[str, int]]:
    """Return a node's anchors or, if they have no text, the titles of the linking pages."""
    return [(text.anchor, text.hosts) for text in anchors[:_DESCRIBING]] or [
        (collection.snapshot.pages.title(page), 1) for page in linking
    ]


def _related(collection: Collection, level: Level, shared: Floats, count: int) -> list[NodeScore]:
    candidates = np.flatnonzero(shared)
    nodes = candidates[best(shared[candidates], count)]
    return list(map(NodeScore, collection.names(nodes, level), shared[nodes].tolist()))
