"""Clusters: Leiden on the content links, with each cluster's distinctive terms and leaders."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc
from scipy.sparse import csr_array

from ....ranking.node_clusters import NO_CLUSTER, leiden
from ....storage.graph_types import Level
from ....storage.io.arrays import Ids
from ....storage.ordering import best_first
from ....storage.run_folder import NodeLabels
from ....storage.snapshot.snapshot import Snapshot
from ....storage.snapshot.summary import SnapshotSummary
from ....storage.sql.records import Factor, NodeScore, TermScore
from ...matrices.adjacency import build_graph
from ...matrices.content_weights import has_light_links
from ...matrices.node_mapping import named_nodes
from ...matrices.options import GraphOptions
from ...text.analyser import Analyser, regroup
from ...text.url_words import url_texts
from ..context import NothingToRankError, RankerContext, RankerOutput
from ..options import RankOptions

MAX_EDGES = 5_000_000
"""Leiden takes many times as long as PageRank, so a larger graph is clustered only on request."""

_MAX_DESCRIBED = 10_000
_TERMS = 20
_LEADERS = 50
_MAX_TITLES = 500_000
# A word in this share of all titles, such as the site's name, sets no cluster apart.
_EVERYWHERE = 0.9


def choose_level(summary: SnapshotSummary, options: RankOptions, level: Level) -> Level:
    """Cluster hosts instead of the pages of a very large graph."""
    return "host" if level == "page" and _has_too_many_pages(summary, options) else level


def node_clusters(context: RankerContext) -> RankerOutput:
    snapshot, level = context.snapshot, context.task.level
    if level == "page":
        _check_size(context, snapshot.summary.edges)
    content = build_graph(snapshot, replace(context.graph_options, skip_boilerplate=True))
    _check_size(context, content.nnz)
    graph = _with_site_menus(snapshot, context.graph_options, content)
    if not graph.count_nonzero():
        raise NothingToRankError(f"no content link joins one {level} to another.")
    clusters = leiden(graph)
    sizes = np.bincount(clusters[clusters != NO_CLUSTER])
    count = min(len(sizes), _MAX_DESCRIBED)
    terms = _distinctive_terms(context, clusters, count)
    leaders = _leaders(context, content, clusters, count)
    factors = [
        Factor(
            factor=n + 1, weight=float(sizes[n]), terms=terms[n], authorities=leaders[n], hubs=[]
        )
        for n in range(count)
    ]
    labels = NodeLabels(clusters, np.arange(1, len(sizes) + 1, dtype=np.int32))
    figures = {"edges": int(graph.nnz), "note": _note(context)}
    return RankerOutput(figures=figures, labels=labels, factors=factors)


def _is_requested(options: RankOptions) -> bool:
    return any(name.strip().lower() == "clusters" for name in options.ranker)


def _has_too_many_pages(summary: SnapshotSummary, options: RankOptions) -> bool:
    insists = _is_requested(options) and "page" in options.level
    return summary.edges > MAX_EDGES and summary.node_kind != "id" and not insists


def _check_size(context: RankerContext, edges: int) -> None:
    if edges > MAX_EDGES and not _is_requested(context.options):
        raise NothingToRankError(
            f"its graph has {edges:,} edges, which would take long. To cluster it anyway, run "
            f"`anchorrank rank --ranker clusters --level {context.task.level}`."
        )


def _note(context: RankerContext) -> str | None:
    summary, options = context.snapshot.summary, context.options
    replaces_pages = context.task.level == "host" and "page" in (options.level or ["page"])
    if not (replaces_pages and _has_too_many_pages(summary, options)):
        return None
    return (
        f"The page graph has {summary.edges:,} edges, so hosts were clustered instead of pages. "
        "To cluster the pages, run `anchorrank rank --ranker clusters --level page`."
    )


def _with_site_menus(snapshot: Snapshot, options: GraphOptions, content: csr_array) -> csr_array:
    """Add weak edges for the template links within each host, which keep its pages together.

    Template links to other hosts stay out, because a shared footer would merge unrelated sites.
    """
    if options.level != "page" or options.skip_boilerplate or not has_light_links(snapshot):
        return content
    light = build_graph(snapshot, replace(options, content=True))
    if "host" in snapshot.summary.levels:
        hosts = snapshot.groups("host")
        light.data[hosts.repeat(np.diff(light.indptr)) != hosts[light.indices]] = 0
    return csr_array(content.maximum(light))


def _leaders(
    context: RankerContext, content: csr_array, clusters: Ids, count: int
) -> list[list[NodeScore]]:
    """Rank the members of each cluster by the number of members that link to them.

    Dead pages do not lead. Neither do the pages outside a crawl, or the sites outside it that only
    one member links to.
    """
    snapshot, level = context.snapshot, context.task.level
    is_internal = clusters.repeat(np.diff(content.indptr)) == clusters[content.indices]
    votes = np.bincount(content.indices[is_internal], minlength=len(clusters)).astype(np.float64)
    is_candidate = (clusters != NO_CLUSTER) & (clusters < count)
    if level == "page":
        is_candidate &= ~snapshot.facts.dead
    if snapshot.summary.pages:
        is_crawled = np.bincount(snapshot.groups(level), snapshot.crawled, len(clusters)) > 0
        is_candidate &= is_crawled | ((votes > 1) & (level != "page"))
    nodes = np.flatnonzero(is_candidate)
    nodes = nodes[np.lexsort((-np.diff(content.indptr)[nodes], -votes[nodes], clusters[nodes]))]
    members = np.split(nodes, np.searchsorted(clusters[nodes], np.arange(1, count)))
    best = (each[:_LEADERS] for each in members)
    return [named_nodes(snapshot.names(level), each, votes[each]) for each in best]


def _distinctive_terms(context: RankerContext, clusters: Ids, count: int) -> list[list[TermScore]]:
    """Score terms by TF-IDF: their share of a cluster's titles, times their overall rarity."""
    snapshot = context.snapshot
    pages, holds, words = _title_words(snapshot, context.options)
    nodes = snapshot.groups(context.task.level)[pages]
    # Each node has one vote, which its pages share.
    votes = 1 / np.bincount(nodes)[nodes]
    rarity = np.log((votes.sum() + 1) / (votes @ holds))
    if count > 1:
        rarity[votes @ holds > _EVERYWHERE * votes.sum()] = 0
    kept = np.flatnonzero((clusters[nodes] != NO_CLUSTER) & (clusters[nodes] < count))
    cluster = clusters[nodes[kept]]
    shares = votes[kept] / np.bincount(cluster, votes[kept])[cluster]
    members = csr_array((shares, (cluster, kept)), shape=(count, len(pages)))
    scores = csr_array(members @ holds.multiply(rarity).tocsr())
    scores.eliminate_zeros()
    scores.sort_indices()
    labels = []
    for start, stop in pairwise(scores.indptr):
        terms, values = scores.indices[start:stop], scores.data[start:stop]
        best = best_first(values, _TERMS)
        labels.append([TermScore(words[terms[at]], float(values[at])) for at in best])
    return labels


def _title_words(snapshot: Snapshot, options: RankOptions) -> tuple[Ids, csr_array, list[str]]:
    """Return some pages, a page × term matrix of their titles, and each term's usual spelling.

    If no page has a title, the words of the nodes' names are used.
    """
    size = snapshot.size("page")
    pages = np.arange(0, size, 1 + size // _MAX_TITLES, dtype=np.int32)
    texts = snapshot.pages.titles(pages).fill_null("")
    if (has_title := pc.binary_length(texts).to_numpy() > 0).any():
        pages, texts = pages[has_title], texts.filter(has_title)
    else:
        texts = pc.replace_substring(url_texts(snapshot.names().names(pages)), "_", " ")
    analyser = Analyser(snapshot.summary.language, stop_words=options.stop_word)
    counts = analyser.count_words(texts)
    spellings: dict[str, str] = {}
    columns = [at for at in best_first(counts.matrix.sum(axis=0)) if _is_word(counts.terms[at])]
    words = [counts.terms[column] for column in columns]
    usual = [spellings.setdefault(analyser.stem(word), word) for word in words]
    merged = regroup(counts.matrix, columns, usual)
    return pages, merged.matrix.astype(bool), merged.terms


def _is_word(term: str) -> bool:
    """Numbers and single letters are mostly the remains of versions, such as 2.1.x."""
    return not term.isdigit() and (len(term) > 1 or not term.isascii())
