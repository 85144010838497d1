"""The snapshot's links, link lists, anchors and pages for one range of nodes.

One batch's links and pages, with nodes in the place of URLs, as runs for the shuffle.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import zstandard
from numpy.typing import NDArray

from ...storage.graph_types import BOILERPLATE, CARRIES_NO_RANK, LinkFlag
from ...storage.io.arrays import Ids, write_table
from ...storage.io.atomic import replacing
from ...storage.snapshot.link_store import CodedLists, encode_lists
from ...storage.snapshot.partitioned_table import part_path, write_part
from ...storage.snapshot.snapshot import ANCHORS, LINKS
from .batches import NONE, fresh_path
from .external_sort import SortedRun, gather, stable_order, write_run
from .nodes import NodeMap, Share

_REASONS = {
    LinkFlag.COPY: "link-on-folded-page",
    LinkFlag.SPONSORED: "sponsored",
    LinkFlag.UGC: "ugc",
    LinkFlag.NOFOLLOW: "nofollow",
}


@dataclass(frozen=True, slots=True)
class Relabelled:
    by_source: SortedRun
    by_target: SortedRun
    pages: SortedRun
    links: int
    ranking_links: int
    has_anchors: bool
    has_weights: bool
    dropped: Counter[str]


def relabel(node_map: NodeMap, scratch: Path, share: Share) -> Relabelled:
    links = _relabel_links(share.links(), node_map)
    flags = links["flags"].to_numpy()
    loops = links["source"].to_numpy() == links["target"].to_numpy()
    ranking = (flags & CARRIES_NO_RANK == 0) & ~loops
    inward = links.select(["target", "source", "anchor"])
    inward = inward.append_column("boilerplate", pa.array(flags & BOILERPLATE != 0))
    captures = share.batch.captures().filter(share.chosen)
    anchors = links["anchor"].cast(pa.large_binary()) if links["anchor"].nbytes else None
    return Relabelled(
        by_source=write_run(scratch, links, "source"),
        by_target=write_run(scratch, inward.filter(ranking), "target"),
        pages=_write_pages(captures, share, node_map, scratch),
        links=len(links),
        ranking_links=int(ranking.sum()),
        has_anchors=anchors is not None and bool(pc.max(pc.binary_length(anchors)).as_py()),
        has_weights=links["weight"].null_count < len(links),
        dropped=_count_unranked(flags[~ranking]) + _count_unread(captures),
    )


def _relabel_links(links: pa.Table, node_map: NodeMap) -> pa.Table:
    node, alias = node_map.load("node"), node_map.load("alias")
    sources, targets = links["source"].to_numpy(), links["target"].to_numpy()
    copied = node_map.load("stands_in")[sources] * np.uint8(LinkFlag.COPY)

    def aliases(ids: np.ndarray) -> pa.Array:
        return pa.array(ids, mask=ids == NONE) if (ids != NONE).any() else pa.nulls(len(ids))

    return pa.table(
        {
            "source": node[sources],
            "target": node[targets],
            "anchor": links["anchor"],
            "flags": links["flags"].to_numpy() | copied,
            "weight": links["weight"],
            "source_alias": aliases(alias[sources]),
            "target_alias": aliases(alias[targets]),
        }
    )


def _write_pages(captures: pa.Table, share: Share, node_map: NodeMap, scratch: Path) -> SortedRun:
    """A node's text is that of the page that it is named for."""
    urls = share.numbers.load()[captures["url"].to_numpy()]
    named = captures["is_page"].to_numpy() & (node_map.load("alias")[urls] == NONE)
    pages = captures.select(["title", "text"]).add_column(0, "node", [node_map.load("node")[urls]])
    pages = pages.filter(named)
    sizes = [zstandard.frame_content_size(text) + 1 for text in pages["text"].to_pylist()]
    return write_run(scratch, pages, "node", np.array(sizes, np.int64))


def _count_unranked(flags: np.ndarray) -> Counter[str]:
    """Count each link that carries no rank under one reason."""
    counts: Counter[str] = Counter()
    for value, count in zip(*np.unique(flags, return_counts=True), strict=True):
        reasons = (reason for flag, reason in _REASONS.items() if int(value) & flag)
        counts[next(reasons, "self-link")] += int(count)
    return counts


def _count_unread(captures: pa.Table) -> Counter[str]:
    counts: Counter[str] = Counter()
    for reasons in captures["dropped"].to_pylist():
        counts.update(dict(reasons))
    return counts


@dataclass(frozen=True, slots=True)
class ListBlock:
    """A part of a link store, waiting in a file to be joined with the others."""

    path: Path
    edges: int

    def load(self) -> CodedLists:
        with np.load(self.path) as block:
            return CodedLists(block["coded"], block["sizes"])


def write_outward(draft: Path, scratch: Path, runs: Sequence[Path], part: range) -> ListBlock:
    """Write the links from a range of nodes, and code their successors."""
    links = gather(runs, "source", part)
    links = links.append_column("repeats", pa.nulls(len(links))).cast(LINKS)
    aliases = links["source_alias"].fill_null(NONE).to_numpy()
    links = links.take(stable_order(links["source"].to_numpy(), aliases))
    with replacing(part_path(draft / "links", part, ".parquet")) as path:
        write_part(path, links, "source")
    sources, targets = links["source"].to_numpy(), links["target"].to_numpy()
    ranking = (links["flags"].to_numpy() & CARRIES_NO_RANK == 0) & (sources != targets)
    return _code(scratch, part, sources[ranking], targets[ranking])


def write_inward(
    has_anchors: bool, draft: Path, scratch: Path, runs: Sequence[Path], part: range
) -> ListBlock:
    """Write the anchors of a range of nodes, and code their predecessors."""
    links = gather(runs, "target", part)
    if has_anchors:
        with replacing(part_path(draft / "anchors", part, ".parquet")) as path:
            write_part(path, _count_equal(links), "target")
    return _code(scratch, part, links["target"].to_numpy(), links["source"].to_numpy())


def write_pages(draft: Path, runs: Sequence[Path], part: range) -> None:
    with replacing(part_path(draft / "pages", part, ".arrow")) as path:
        write_table(path, gather(runs, "node", part).sort_by("node"))


def _count_equal(links: pa.Table) -> pa.Table:
    anchors = links["anchor"].cast(pa.large_string()).fill_null("")
    coded = anchors.combine_chunks().dictionary_encode()
    ranks = pc.rank(coded.dictionary).to_numpy().astype(np.int32)[coded.indices.to_numpy()]
    keys = [
        links["target"].to_numpy(),
        links["source"].to_numpy(),
        ranks * 2 + links["boilerplate"].to_numpy(),
    ]
    order = stable_order(*keys)
    firsts = _firsts(keys, order)
    rows = links.set_column(2, "anchor", anchors).take(order[firsts])
    return rows.append_column("links", pa.array(np.diff(firsts, append=len(order)))).cast(ANCHORS)


def _code(scratch: Path, part: range, nodes: Ids, neighbours: Ids) -> ListBlock:
    order = stable_order(nodes, neighbours)
    order = order[_firsts([nodes, neighbours], order)]
    starts = np.append(0, np.bincount(nodes[order] - part.start, minlength=len(part)).cumsum())
    lists = encode_lists(part.start, starts, neighbours[order])
    path = fresh_path(scratch).with_suffix(".npz")
    np.savez(path, coded=lists.coded, sizes=lists.sizes)
    return ListBlock(path, len(order))


def _firsts(keys: Sequence[Ids], order: NDArray[np.int64]) -> NDArray[np.int64]:
    """The places in ``order`` at which a run of equal rows begins."""
    return np.flatnonzero(np.any([np.diff(key[order], prepend=NONE) for key in keys], axis=0))
