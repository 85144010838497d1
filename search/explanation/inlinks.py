"""The links to a node: their sources, their anchor text, and the PageRank that they pass on."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...pipeline.matrices.options import GraphOptions
from ...ranking.arrays import Floats, Integers, best, ratio
from ...ranking.related import indicator
from ...storage.graph_types import Level
from ...storage.snapshot.snapshot import Snapshot
from ..collection import Collection
from .records import AnchorText, Source

_ANCHORS_PER_SOURCE = 3


class Inlinks:
    """The links to a node from the other nodes of its level."""

    def __init__(self, collection: Collection, level: Level, node: int) -> None:
        self._collection = collection
        self._level = level
        self._node = node
        graph = collection.graph(GraphOptions(level=level))
        self.nodes = np.flatnonzero(graph.matvec(indicator(graph, node)))

    def anchors(self, count: int) -> list[AnchorText]:
        rows = (
            self._rows.group_by("anchor", use_threads=False)
            .aggregate([("links", "sum"), ("host", "count_distinct")])
            .rename_columns({"links_sum": "links", "host_count_distinct": "hosts"})
            .sort_by([("hosts", "descending"), ("links", "descending"), ("anchor", "ascending")])
        )
        return [AnchorText(**row) for row in rows.slice(0, min(count, len(rows))).to_pylist()]

    def sources(self, count: int) -> list[Source]:
        """Return the sources that pass on the most PageRank, or else have the most in-links."""
        collection, level = self._collection, self._level
        has_pagerank = collection.has_score("pagerank", level)
        if has_pagerank and collection.has_current_nodes(collection.ranking("pagerank", level)):
            flows, total = self._flows()
            places = best(flows, count)
            passed_on = [(flow, flow / total if total else 0.0) for flow in flows[places].tolist()]
        else:
            places = best(collection.graph(GraphOptions(level=level)).indegree[self.nodes], count)
            passed_on = [(None, None)] * len(places)
        nodes = self.nodes[places]
        anchors = self._anchors_of(nodes.tolist())
        names = collection.names(nodes, level)
        return [
            Source(name, anchors[node], *figures)
            for name, node, figures in zip(names, nodes.tolist(), passed_on, strict=True)
        ]

    def _flows(self) -> tuple[Floats, float]:
        """Return d · PageRank(q) · weight(q → p) / out(q) for each source q, and PageRank(p)."""
        collection = self._collection
        ranking = collection.ranking("pagerank", self._level)
        options, scores = collection.run_options(ranking), collection.vector(ranking)
        graph = collection.graph(
            GraphOptions(
                level=self._level,
                links=ranking.links,
                weighted=options["weighted"],
                skip_boilerplate=options["skip_boilerplate"],
            ),
            back=options["back_button"],
        )
        weights = graph.matvec(indicator(graph, self._node))[self.nodes]
        shares = ratio(weights, graph.outdegree[self.nodes])
        return options["damping"] * scores[self.nodes] * shares, float(scores[self._node])

    def _anchors_of(self, sources: list[int]) -> dict[int, list[str]]:
        rows = (
            self._rows.filter(pc.is_in(self._rows["source"], pa.array(sources, pa.int32())))
            .group_by(["source", "anchor"], use_threads=False)
            .aggregate([("links", "sum")])
            .sort_by([("links_sum", "descending"), ("anchor", "ascending")])
        )
        anchors: dict[int, list[str]] = {source: [] for source in sources}
        for source, anchor in zip(
            *rows.select(["source", "anchor"]).to_pydict().values(), strict=True
        ):
            if len(anchors[source]) < _ANCHORS_PER_SOURCE:
                anchors[source].append(anchor)
        return anchors

    @cached_property
    def _rows(self) -> pa.Table:
        """The links with text: ``source`` at its level, ``anchor``, ``links`` and ``host``."""
        snapshot = self._collection.snapshot
        pages = pages_of(snapshot, self._level, self._node)
        span, groups = range(pages[0], pages[-1] + 1), snapshot.groups(self._level)
        rows = snapshot.anchors.read(span, ["source", "target", "anchor", "links"])
        inside = {end: groups[rows[end].to_numpy()] == self._node for end in ("source", "target")}
        incoming = pa.array(inside["target"] & ~inside["source"])
        rows = rows.filter(pc.and_(incoming, pc.not_equal(rows["anchor"], "")))
        sources = rows["source"].to_numpy()
        rows = rows.set_column(0, "source", pa.array(groups[sources]))
        return rows.append_column("host", pa.array(self._collection.hosts[sources]))


def pages_of(snapshot: Snapshot, level: Level, node: int) -> Integers:
    """Return the pages of a node in ascending order. Those of a section need not be adjacent."""
    return np.array([node]) if level == "page" else np.flatnonzero(snapshot.groups(level) == node)
