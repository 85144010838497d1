"""Decide which URLs become nodes, and write their names and facts at each level."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...storage.graph_types import Level
from ...storage.io.arrays import Ids
from ...storage.snapshot.url_store import write_url_store
from ..workers import Workers
from .batches import NONE, Mask, RowKind, mask_of
from .capture_selection import Captures, ChosenCaptures, NumberedBatch
from .folding.canonicalise import Canonicalisation
from .node_order import NodeOrder
from .scratch import unique_path
from .url_ids import UrlIds

_GROUP_LEVELS: tuple[Level, ...] = ("host", "domain")
_FACT_COLUMNS = {
    "statuses": "status",
    "times": "time",
    "noindex": "noindex",
    "soft_404": "soft_404",
}


@dataclass(frozen=True, slots=True)
class LinkEnds:
    """Masks over all URLs."""

    is_table_source: Mask
    is_target: Mask


@dataclass(frozen=True, slots=True)
class Nodes:
    """Arrays over all URLs."""

    is_node: Mask
    is_alias: Mask
    is_crawled: Mask
    """The nodes that have a page, or that are the source of a row in a link table."""
    node_of: Ids
    """The node that each URL belongs to, or NONE."""


def find_link_ends(
    batches: Sequence[NumberedBatch], size: int, scratch: Path, workers: Workers
) -> LinkEnds:
    ends = LinkEnds(np.zeros(size, np.bool_), np.zeros(size, np.bool_))
    paths = workers.map(partial(_list_ends, scratch), batches, "Finding nodes")
    for batch, path in zip(batches, paths, strict=True):
        with np.load(path) as listed:
            ends.is_table_source[listed["source"]] |= batch.batch.from_table
            ends.is_target[listed["target"]] = True
        path.unlink()
    return ends


def find_nodes(chosen: ChosenCaptures, ends: LinkEnds, folding: Canonicalisation) -> Nodes:
    """A node is a page, the end of a link or of a redirect, or a row of a node table.

    A URL that only a replaced capture mentions is neither a node nor an alias.
    """
    captures, roots, size = chosen.captures, folding.roots, len(folding.roots)
    is_redirect = (captures["redirect"] != NONE) & (roots[captures["url"]] != captures["url"])
    is_listed = captures["kind"] == RowKind.NODE_TABLE
    known = ends.is_table_source | ends.is_target
    known[captures["url"][captures["is_page"] | is_redirect | is_listed]] = True
    is_node = mask_of(size, roots[known])

    known[captures["url"]] = known[chosen.sitemap_entries] = True
    is_folded = roots != np.arange(size, dtype=np.int32)
    reached: Ids = np.flatnonzero(known & is_folded).astype(np.int32)
    while len(reached := folding.steps[reached][~known[folding.steps[reached]]]):
        known[reached] = True

    pages = captures["url"][captures["is_page"] & folding.describing[captures["url"]]]
    is_crawled = mask_of(size, np.concatenate([roots[pages], roots[ends.is_table_source]]))
    return Nodes(is_node, known & is_folded & is_node[roots], is_crawled, positions(is_node)[roots])


def write_names(
    draft: Path, scratch: Path, url_ids: UrlIds, order: NodeOrder, nodes: Nodes, workers: Workers
) -> dict[Level, int]:
    """Write the names of pages, aliases, hosts and domains. Return the numbers of the last two."""
    lists: dict[str, tuple[Level, Mask]] = {
        "nodes/page": ("page", nodes.is_node),
        "aliases": ("page", nodes.is_alias),
    }
    urls = np.flatnonzero(nodes.is_node)
    starts: dict[Level, Ids] = {}
    for level in () if order.kind == "id" else _GROUP_LEVELS:
        firsts = np.flatnonzero(np.diff(url_ids.groups(level)[urls], prepend=NONE))
        lists[f"nodes/{level}"] = level, mask_of(url_ids.size, urls[firsts])
        starts[level] = np.append(firsts, len(urls)).astype(np.int32)

    task = partial(_write_names, url_ids, order, scratch)
    folders = workers.map(task, list(lists.values()), "Storing names")
    (draft / "nodes").mkdir(parents=True)
    for name, folder in zip(lists, folders, strict=True):
        folder.rename(draft / name)
    for level, bounds in starts.items():
        np.save(draft / "nodes" / level / "starts.npy", bounds)
    return {level: len(bounds) - 1 for level, bounds in starts.items()}


def write_facts(draft: Path, captures: Captures, folding: Canonicalisation, nodes: Nodes) -> None:
    """Write the arrays that describe each page node and each alias."""
    folder, urls = draft / "nodes" / "page", captures["url"]
    describing = captures[folding.describing[urls] & (nodes.node_of[urls] != NONE)]
    for name, column in _FACT_COLUMNS.items():
        values = np.zeros(np.count_nonzero(nodes.is_node), describing[column].dtype)
        values[nodes.node_of[describing["url"]]] = describing[column]
        np.save(folder / f"{name}.npy", values)
    np.save(folder / "crawled.npy", nodes.is_crawled[nodes.is_node])
    np.save(draft / "aliases" / "nodes.npy", nodes.node_of[nodes.is_alias])
    np.save(draft / "aliases" / "reasons.npy", folding.reasons[nodes.is_alias])


def positions(mask: Mask) -> Ids:
    """Number the entries that are set, and give the others NONE."""
    return np.where(mask, np.cumsum(mask, dtype=np.int32) - 1, np.int32(NONE))


def _write_names(
    url_ids: UrlIds, order: NodeOrder, scratch: Path, task: tuple[Level, Mask]
) -> Path:
    """Write the names that the selected URLs have at a level."""
    level, selected = task

    def names(urls: pa.Array) -> pa.Array:
        if level == "page":
            return urls
        sites = order.sites(urls)[1]
        return pa.array([host if level == "host" else domain for domain, host in sites], "utf8")

    folder = unique_path(scratch)
    write_url_store(folder, map(names, url_ids.urls(selected)))
    return folder


def _list_ends(scratch: Path, batch: NumberedBatch) -> Path:
    links, path = batch.links(), unique_path(scratch).with_suffix(".npz")
    ids = batch.ids.load()
    sources, targets = (mask_of(len(ids), links[end].to_numpy()) for end in ("source", "target"))
    np.savez(path, source=ids[sources], target=ids[targets])
    return path
