"""From batches to the files of a snapshot.

The caller's process holds a few numbers for each URL, as a ranking does. The URLs themselves,
the links and the text pass through the workers, a part at a time.
"""

import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...storage.snapshot.link_store import write_link_store
from ..sites import NodeOrder
from ..workers import Workers
from .batch import Batch
from .choosing import choose_captures
from .folding import fold
from .nodes import NodeMap, Share, describe_pages, find_nodes, name_nodes
from .numbering import number_urls
from .part_writers import ListBlock, write_inward, write_outward, write_pages
from .relabelling import Relabelled, relabel
from .shuffle import Run, plan_parts

LINKS_PER_PART = (250_000, 2_000_000)
TEXT_BYTES_PER_PART = (4 << 20, 32 << 20)


class NoPageError(Exception):
    """The input holds neither a page nor a row of a link table."""


@dataclass(frozen=True, slots=True)
class NodeCounts:
    pages: int
    nodes: int
    hosts: int = 0
    crawled_hosts: int = 0
    domains: int = 0


@dataclass(frozen=True, slots=True)
class LinkCounts:
    links: int
    edges: int
    has_anchors: bool
    has_weights: bool


class Assembly:
    """Writes a snapshot's nodes and then its links into ``draft``, counting what it drops."""

    def __init__(self, draft: Path, scratch: Path, order: NodeOrder, workers: Workers) -> None:
        self._draft, self._scratch, self._order, self._workers = draft, scratch, order, workers
        self.dropped: Counter[str] = Counter()

    def write(self, batches: Sequence[Batch]) -> tuple[NodeCounts, LinkCounts]:
        if not batches:
            raise NoPageError
        shares, node_map, nodes = self._write_nodes(batches)
        task = partial(relabel, node_map, self._scratch)
        runs = self._workers.map(task, shares, "Sorting links")
        for batch, run in zip(batches, runs, strict=True):
            shutil.rmtree(batch.folder)
            self.dropped += run.dropped
        self._write_pages(runs, nodes.nodes)
        return nodes, self._write_links(runs, nodes.nodes)

    def _write_nodes(self, batches: Sequence[Batch]) -> tuple[list[Share], NodeMap, NodeCounts]:
        numbering = number_urls(batches, self._order, self._scratch, self._workers)
        choice = choose_captures(batches, numbering)
        host_of = numbering.groups("host")
        folding = fold(choice.captures, host_of)
        self.dropped += choice.dropped + Counter({"redirect-loop": folding.redirect_loops})
        pages = int(folding.is_page.sum())
        if not pages and not any(batch.from_table for batch in batches):
            raise NoPageError

        shares = [
            Share(batch, numbering.of_batch(place), choice.chosen[place])
            for place, batch in enumerate(batches)
        ]
        nodes = find_nodes(shares, folding, self._scratch, self._workers)
        sizes = name_nodes(self._draft, self._scratch, numbering, self._order, nodes, self._workers)
        node_map = describe_pages(self._draft, self._scratch, choice, folding, nodes)
        if self._order.kind == "id":
            return shares, node_map, NodeCounts(pages, node_map.size)
        crawled = len(np.unique(host_of[nodes.crawled]))
        counts = NodeCounts(pages, node_map.size, sizes["host"], crawled, sizes["domain"])
        return shares, node_map, counts

    def _write_pages(self, runs: Sequence[Relabelled], nodes: int) -> None:
        (self._draft / "pages").mkdir()
        if filled := [each.pages for each in runs if len(each.pages.blocks)]:
            task = partial(write_pages, self._draft, [run.path for run in filled])
            self._workers.map(task, plan_parts(filled, nodes, TEXT_BYTES_PER_PART), "Storing text")

    def _write_links(self, runs: Sequence[Relabelled], nodes: int) -> LinkCounts:
        has_anchors = any(each.has_anchors for each in runs)
        (self._draft / "links").mkdir()
        (self._draft / "anchors").mkdir()
        outward = partial(write_outward, self._draft, self._scratch)
        inward = partial(write_inward, has_anchors, self._draft, self._scratch)
        self._write_direction("forward", outward, [each.by_source for each in runs], nodes)
        edges = self._write_direction("backward", inward, [each.by_target for each in runs], nodes)
        self.dropped += Counter({"repeated-link": sum(r.ranking_links for r in runs) - edges})
        links, has_weights = sum(r.links for r in runs), any(r.has_weights for r in runs)
        return LinkCounts(links, edges, has_anchors, has_weights)

    def _write_direction(
        self,
        name: str,
        write: Callable[[list[Path], range], ListBlock],
        runs: list[Run],
        nodes: int,
    ) -> int:
        paths, parts = [run.path for run in runs], plan_parts(runs, nodes, LINKS_PER_PART)
        blocks = self._workers.map(partial(write, paths), parts, f"Storing {name} links")
        write_link_store(self._draft / name, (block.load() for block in blocks))
        for path in paths:
            path.unlink()
        return sum(block.edges for block in blocks)
