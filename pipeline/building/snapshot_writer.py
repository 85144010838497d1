"""Turn batches into the files of a snapshot.

The driver holds a few numbers for each URL, as a ranking does. The URLs themselves, the links and
the text pass through the workers, one part at a time.
"""

import json
import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...storage.graph_types import FOLD_REASONS
from ...storage.io.arrays import Ids
from ...storage.snapshot.link_store import write_link_store
from ...storage.snapshot.snapshot import ParameterRules
from ..options import SnapshotOptions
from ..workers import Workers
from .batches import Batch, RowKind, mask_of
from .capture_filter import Period
from .capture_selection import ChosenCaptures, NumberedBatch, choose_captures
from .external_sort import plan_parts
from .folding.canonicalise import Canonicalisation, fold_exact_urls, fold_urls
from .folding.context import FoldingContext
from .folding.parameters import learn_parameters
from .folding.rewrites import Rewrites, find_rewrites
from .link_writer import write_inward, write_outward, write_pages
from .messages import canonical_warnings
from .node_order import NodeOrder
from .nodes import LinkEnds, Nodes, find_link_ends, find_nodes, positions, write_facts, write_names
from .relabelling import RelabelledBatch, relabel
from .scratch import SharedArrays
from .template_anchors import find_template_anchors
from .template_links import SiteTemplates, group_pages
from .url_ids import number_urls
from .url_table import canonical_verdicts, write_url_table

LINKS_PER_PART = (250_000, 2_000_000)
TEXT_BYTES_PER_PART = (4 << 20, 32 << 20)


class NoPageError(Exception):
    """The input has neither a page nor a row of a link table."""


@dataclass(frozen=True, slots=True)
class NodeCounts:
    pages: int
    nodes: int
    hosts: int
    crawled_hosts: int
    domains: int
    folded: dict[str, int]


@dataclass(frozen=True, slots=True)
class LinkCounts:
    links: int
    edges: int
    has_anchors: bool
    has_weights: bool


@dataclass(frozen=True, slots=True)
class _WrittenNodes:
    counts: NodeCounts
    batches: list[NumberedBatch]
    node_map: SharedArrays
    page_groups: SharedArrays | None
    folders: list[Path]
    """The scratch folders that only relabelling still needs."""


class SnapshotWriter:
    """Writes a snapshot's nodes and then its links into ``draft``.

    Attributes:
        dropped: What was left out, by reason.
        warnings: What the user should know about the pages.
        times: The times of the first and the last capture.
        recaptured_urls: The number of URLs that were captured on more than one day.
        has_digit_names: Whether every name consists of digits, and so has no words to index.
    """

    def __init__(
        self,
        draft: Path,
        scratch: Path,
        order: NodeOrder,
        options: SnapshotOptions,
        workers: Workers,
    ) -> None:
        self._draft, self._scratch, self._order = draft, scratch, order
        self._options, self._workers = options, workers
        self.dropped: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.times: list[int] = []
        self.recaptured_urls = 0
        self.has_digit_names = False

    def write(self, batches: Sequence[Batch], period: Period) -> tuple[NodeCounts, LinkCounts]:
        """Write the snapshot, and remove the batches that no other period needs."""
        if not batches:
            raise NoPageError
        self.has_digit_names = all(batch.has_keys for batch in batches)
        if not self.has_digit_names and any(batch.has_keys for batch in batches):
            batches = self._workers.map(Batch.with_names, batches, "Spelling out ids")
        nodes = self._write_nodes(batches)
        runs = self._relabel(nodes, period)
        self._write_pages(runs, nodes.counts.nodes)
        return nodes.counts, self._write_links(runs, nodes.counts.nodes, nodes.page_groups)

    def _write_nodes(self, batches: Sequence[Batch]) -> _WrittenNodes:
        draft, scratch, order, workers = self._draft, self._scratch, self._order, self._workers
        rules, rewrites = self._find_rewrites(batches)
        url_ids = number_urls([*batches, *rewrites], order, scratch, workers)
        chosen = choose_captures(batches, url_ids)
        self.dropped += chosen.dropped
        self.times, self.recaptured_urls = chosen.times, chosen.recaptured_urls
        captures = chosen.captures
        has_rows = any(batch.from_table for batch in batches)
        if not (has_rows or (captures["is_page"] | (captures["kind"] == RowKind.NODE_TABLE)).any()):
            raise NoPageError

        hosts = url_ids.groups("host")
        context = FoldingContext(url_ids, hosts, chosen.batches, order.keep_www, scratch, workers)
        ends = find_link_ends(chosen.batches, url_ids.size, scratch, workers)
        folding = self._fold(chosen, rewrites, ends, context)
        nodes = find_nodes(chosen, ends, folding)
        sizes = write_names(draft, scratch, url_ids, order, nodes, workers)
        write_facts(draft, captures, folding, nodes)
        verdicts = canonical_verdicts(captures, folding, hosts)
        write_url_table(draft, chosen, verdicts, folding, nodes, context)
        (draft / "parameters.json").write_text(json.dumps(asdict(rules), sort_keys=True))
        self.warnings += canonical_warnings(captures, verdicts, folding, url_ids)

        page_groups = None
        if order.kind == "url":
            page_groups = group_pages(
                url_ids, hosts, nodes.is_node, nodes.is_crawled, scratch, workers
            )
        node_map = SharedArrays.save(
            scratch,
            node=nodes.node_of,
            alias=positions(nodes.is_alias),
            is_copy=folding.is_copy,
            describes=folding.describing,
        )
        is_fetched = ends.is_table_source | mask_of(
            url_ids.size, captures["url"][captures["is_page"]]
        )
        counts = NodeCounts(
            pages=int(captures["is_page"].sum()),
            nodes=int(nodes.is_node.sum()),
            hosts=sizes.get("host", 0),
            crawled_hosts=_count_distinct(hosts[is_fetched]) if sizes else 0,
            domains=sizes.get("domain", 0),
            folded=_count_folds(folding, nodes),
        )
        folders = [node_map.folder, *(each.folder for each in url_ids.ranges)]
        return _WrittenNodes(counts, chosen.batches, node_map, page_groups, folders)

    def _find_rewrites(self, batches: Sequence[Batch]) -> tuple[ParameterRules, list[Batch]]:
        options, order, workers = self._options, self._order, self._workers
        if options.exact_urls or order.kind != "url":
            return ParameterRules(), []
        rules = learn_parameters(batches, options.strip_param, order.keep_www, workers)
        return rules, find_rewrites(batches, rules, order, self._scratch, workers)

    def _fold(
        self, chosen: ChosenCaptures, rewrites: list[Batch], ends: LinkEnds, context: FoldingContext
    ) -> Canonicalisation:
        if self._options.exact_urls or self._order.kind != "url":
            folding = fold_exact_urls(chosen.captures, context.hosts)
        else:
            numbered = enumerate(rewrites, len(chosen.batches))
            loaded = (Rewrites.load(batch, context.url_ids.of_batch(n)) for n, batch in numbered)
            folding = fold_urls(chosen.captures, loaded, ends.is_table_source, context)
        self.dropped += Counter({"redirect-loop": folding.redirect_loops})
        return folding

    def _relabel(self, nodes: _WrittenNodes, period: Period) -> list[RelabelledBatch]:
        def remove(done: NumberedBatch) -> None:
            if done.batch.period == period:
                shutil.rmtree(done.batch.folder)

        size, finds_templates = nodes.counts.nodes, nodes.page_groups is not None
        task = partial(relabel, nodes.node_map, size, finds_templates, self._scratch)
        runs = self._workers.map(task, nodes.batches, "Sorting links", when_done=remove)
        for folder in nodes.folders:
            shutil.rmtree(folder)
        self.dropped += sum((run.dropped for run in runs), Counter())
        return runs

    def _write_pages(self, runs: Sequence[RelabelledBatch], nodes: int) -> None:
        (self._draft / "pages").mkdir()
        if filled := [each.pages for each in runs if len(each.pages.blocks)]:
            task = partial(write_pages, self._draft, [run.path for run in filled])
            self._workers.map(task, plan_parts(filled, nodes, TEXT_BYTES_PER_PART), "Storing text")

    def _write_links(
        self, runs: Sequence[RelabelledBatch], nodes: int, page_groups: SharedArrays | None
    ) -> LinkCounts:
        draft, scratch, has_anchors = self._draft, self._scratch, any(r.has_anchors for r in runs)
        (draft / "links").mkdir()
        (draft / "anchors").mkdir()

        paths = [run.by_source.path for run in runs]
        parts = plan_parts([run.by_source for run in runs], nodes, LINKS_PER_PART)
        site = None
        if page_groups is not None:
            anchors = find_template_anchors(
                paths, parts if has_anchors else [], page_groups, self._workers
            )
            site = SiteTemplates(page_groups, anchors)

        # The backward links come first, because template links are found among them.
        inward_paths = [run.by_target.path for run in runs]
        inward_parts = plan_parts([run.by_target for run in runs], nodes, LINKS_PER_PART)
        inward = partial(write_inward, draft, scratch, inward_paths, has_anchors, site)
        written = self._workers.map(inward, inward_parts, "Storing backward links")
        blocks, templates = zip(*written, strict=True)
        for path in inward_paths:
            path.unlink()
        write_link_store(draft / "backward", (block.take() for block in blocks))
        edges = sum(block.edges for block in blocks)

        outward = partial(write_outward, draft, scratch, paths, list(filter(None, templates)))
        successors = self._workers.map(outward, parts, "Storing forward links")
        for path in paths:
            path.unlink()
        write_link_store(draft / "forward", (block.take() for block in successors))

        self.dropped += Counter({"repeated-link": sum(run.ranking_links for run in runs) - edges})
        links, has_weights = sum(run.links for run in runs), any(run.has_weights for run in runs)
        return LinkCounts(links, edges, has_anchors, has_weights)


def _count_distinct(ascending: Ids) -> int:
    return int(np.count_nonzero(np.diff(ascending, prepend=-1)))


def _count_folds(folding: Canonicalisation, nodes: Nodes) -> dict[str, int]:
    counts = np.bincount(folding.reasons[nodes.is_alias], minlength=len(FOLD_REASONS)).tolist()
    return {reason: count for reason, count in zip(FOLD_REASONS, counts, strict=True) if count}
