"""One batch's links and pages, with nodes in the place of URLs, as runs for the shuffle."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import zstandard

from ...storage.graph_types import BOILERPLATE, CARRIES_NO_RANK, LinkFlag
from .batch import NONE
from .nodes import NodeMap, Share
from .shuffle import Run, write_run

_REASONS = {
    LinkFlag.COPY: "link-on-folded-page",
    LinkFlag.SPONSORED: "sponsored",
    LinkFlag.UGC: "ugc",
    LinkFlag.NOFOLLOW: "nofollow",
}


@dataclass(frozen=True, slots=True)
class Relabelled:
    by_source: Run
    by_target: Run
    pages: Run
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


def _write_pages(captures: pa.Table, share: Share, node_map: NodeMap, scratch: Path) -> Run:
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
