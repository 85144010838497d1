"""Build a snapshot in the workspace's scratch folder, and publish it in one step.

From batches to the files of a snapshot.

The caller's process holds a few numbers for each URL, as a ranking does. The URLs themselves,
the links and the text pass through the workers, a part at a time.
"""

import logging
import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...storage.graph_types import NodeKind
from ...storage.io.atomic import publish
from ...storage.snapshot.link_store import write_link_store
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.summary import SnapshotSummary, write_summary
from ...storage.workspace import Workspace
from ..capacity import check_capacity_for_building, check_capacity_for_reading
from ..options import SnapshotOptions
from ..text.indexing import build_text_index
from ..workers import Workers
from .batches import Batch
from .canonicalise import fold
from .capture_selection import choose_captures
from .external_sort import SortedRun, plan_parts
from .link_writer import ListBlock, Relabelled, relabel, write_inward, write_outward, write_pages
from .map_inputs import Inputs, Reading, read_inputs
from .node_order import NodeOrder
from .nodes import NodeMap, Share, describe_pages, find_nodes, name_nodes
from .url_ids import number_urls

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
        runs: list[SortedRun],
        nodes: int,
    ) -> int:
        paths, parts = [run.path for run in runs], plan_parts(runs, nodes, LINKS_PER_PART)
        blocks = self._workers.map(partial(write, paths), parts, f"Storing {name} links")
        write_link_store(self._draft / name, (block.load() for block in blocks))
        for path in paths:
            path.unlink()
        return sum(block.edges for block in blocks)


logger = logging.getLogger(__name__)

_MOST_WARNINGS = 20
_FAULTY_ROWS = ("invalid-url", "invalid-host", "malformed-row", "invalid-weight", "empty-cell")


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a snapshot's input came from, for its summary."""

    sources: list[str]
    recordings: list[str] = field(default_factory=list)
    crawl: dict[str, int] = field(default_factory=dict)


def build_snapshot(
    workspace: Workspace, inputs: Inputs, origin: Origin, options: SnapshotOptions, workers: Workers
) -> Snapshot:
    order = NodeOrder(_node_kind(inputs), options.keep_www)
    with workspace.scratch_folder() as scratch:
        table_bytes = sum(piece.size for piece in inputs.tables)
        check_capacity_for_reading(workspace, inputs.size - table_bytes, table_bytes)
        reading = read_inputs(inputs, order, scratch, workers)
        _report_faults(reading, options.strict)
        _check_size(workspace, reading)

        draft = scratch / "snapshot"
        assembly = Assembly(draft, scratch, order, workers)
        assembly.dropped += reading.dropped
        try:
            nodes, links = assembly.write(reading.batches)
        except NoPageError:
            raise _nothing_to_rank(origin, assembly.dropped) from None
        summary = SnapshotSummary(
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            node_kind=order.kind,
            keep_www=options.keep_www,
            language=options.language,
            partial=bool(reading.damage),
            dropped=dict(sorted(assembly.dropped.items())),
            **asdict(origin),
            **asdict(nodes),
            **asdict(links),
        )
        write_summary(draft, summary)
        build_text_index(Snapshot(draft), workers)
        return _publish(workspace, draft)


def _publish(workspace: Workspace, draft: Path) -> Snapshot:
    # A worker that died may have left half a file.
    for leftover in draft.rglob(".*"):
        leftover.unlink()
    folder = workspace.new_snapshot_folder()
    publish(draft, folder)
    return Snapshot(folder)


def _check_size(workspace: Workspace, reading: Reading) -> None:
    links = sum(len(batch.links()) for batch in reading.batches)
    # Batches repeat each other's URLs. The web has some ten links to a URL.
    urls = min(sum(batch.url_count for batch in reading.batches), links // 10)
    check_capacity_for_building(workspace, links, urls)


def _node_kind(inputs: Inputs) -> NodeKind:
    examples: dict[NodeKind, str] = {piece.kind: piece.location for piece in inputs.tables}
    if inputs.archives:
        examples["url"] = inputs.archives[0].location
    if len(examples) > 1:
        kinds = " and ".join(f"by {kind} in {Path(file).name}" for kind, file in examples.items())
        raise InputError(
            f"nodes are named {kinds}.",
            "Import these files one by one, or give them one kind with --node-kind.",
        )
    return next(iter(examples), "url")


def _report_faults(reading: Reading, strict: bool) -> None:
    faults = list(reading.damage)
    if rows := [f"{n:,} {reason}" for reason in _FAULTY_ROWS if (n := reading.dropped[reason])]:
        faults.append(f"some rows of the link tables are no links: {', '.join(rows)}.")
    if faults and strict:
        raise InputError(faults[0], "Without --strict, all that is whole is read.")
    for fault in faults[:_MOST_WARNINGS]:
        logger.warning("%s", fault)
    if len(faults) > _MOST_WARNINGS:
        logger.warning("there are %d more faults of this kind.", len(faults) - _MOST_WARNINGS)


def _nothing_to_rank(origin: Origin, dropped: Counter[str]) -> InputError:
    where = ", ".join(origin.sources[:3]) + " and the rest" * (len(origin.sources) > 3)
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in dropped.most_common())
    return InputError(
        f"found no HTML page and no link in {where}"
        + (f" (left out: {reasons})." if reasons else "."),
        "Give an archive with HTML responses of status 200, or a table with a link on each row.",
    )
