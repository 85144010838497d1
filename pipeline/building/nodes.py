"""Which URLs become nodes, and the files that name and describe them at each level."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...storage.graph_types import Level
from ...storage.io.arrays import Ids, map_array
from ...storage.snapshot.url_store import write_url_store
from ..workers import Workers
from .batches import NONE, Batch, fresh_path
from .canonicalise import Canonicalisation, Mask
from .capture_selection import Choice
from .node_order import NodeOrder
from .url_ids import BatchNumbers, Numbering

_GROUP_LEVELS: tuple[Level, ...] = ("host", "domain")


@dataclass(frozen=True, slots=True)
class Share:
    """A batch, the numbers of its URLs, and which of its captures count."""

    batch: Batch
    numbers: BatchNumbers
    chosen: Mask

    def links(self) -> pa.Table:
        """The links that count, with both ends as URL numbers."""
        links, numbers = self.batch.links(), self.numbers.load()
        if not self.batch.from_table and not self.chosen.all():
            links = links.filter(self.chosen[links["source"].to_numpy()])
        sources = links["source"].to_numpy()
        if not self.batch.from_table:
            sources = self.batch.captures()["url"].to_numpy()[sources]
        for name, ids in {"source": sources, "target": links["target"].to_numpy()}.items():
            links = links.set_column(links.column_names.index(name), name, pa.array(numbers[ids]))
        return links


@dataclass(frozen=True, slots=True)
class NodeMap:
    """Files that tell workers each URL's ``node``, its ``alias`` and whether it ``stands_in``."""

    folder: Path
    size: int

    def load(self, name: str) -> NDArray[np.generic]:
        return map_array(self.folder / f"{name}.npy")


@dataclass(frozen=True, slots=True)
class Nodes:
    """Masks over all URLs."""

    is_node: Mask
    is_alias: Mask
    crawled: Mask


def find_nodes(
    shares: Sequence[Share], folding: Canonicalisation, scratch: Path, workers: Workers
) -> Nodes:
    """A node is a page, a link's end or a redirect's end; not what only an old capture knew."""
    is_alias = folding.roots != np.arange(len(folding.roots))
    crawled, used = folding.is_page.copy(), folding.is_page | is_alias
    for path in workers.map(partial(_list_ends, scratch), shares, "Finding nodes"):
        with np.load(path) as ends:
            crawled[ends["source"]] = True
            used[ends["target"]] = True
        path.unlink()
    is_node = np.zeros_like(used)
    is_node[folding.roots[used | crawled]] = True
    return Nodes(is_node, is_alias, crawled)


def name_nodes(
    draft: Path,
    scratch: Path,
    numbering: Numbering,
    order: NodeOrder,
    nodes: Nodes,
    workers: Workers,
) -> dict[Level, int]:
    """Name the pages, their aliases, and the hosts and domains that have a page. Count the last."""
    lists: dict[str, tuple[Level, Mask]] = {
        "nodes/page": ("page", nodes.is_node),
        "aliases": ("page", nodes.is_alias),
    }
    numbers = np.flatnonzero(nodes.is_node)
    starts: dict[Level, Ids] = {}
    for level in () if order.kind == "id" else _GROUP_LEVELS:
        firsts = np.flatnonzero(np.diff(numbering.groups(level)[numbers], prepend=NONE))
        is_first = np.zeros_like(nodes.is_node)
        is_first[numbers[firsts]] = True
        lists[f"nodes/{level}"] = level, is_first
        starts[level] = np.append(firsts, len(numbers)).astype(np.int32)

    task = partial(_write_names, numbering, order, scratch)
    folders = workers.map(task, list(lists.values()), "Storing names")
    (draft / "nodes").mkdir(parents=True)
    for name, folder in zip(lists, folders, strict=True):
        folder.rename(draft / name)
    for level, bounds in starts.items():
        np.save(draft / "nodes" / level / "starts.npy", bounds)
    return {level: len(bounds) - 1 for level, bounds in starts.items()}


def describe_pages(
    draft: Path, scratch: Path, choice: Choice, folding: Canonicalisation, nodes: Nodes
) -> NodeMap:
    folder = draft / "nodes" / "page"
    statuses = np.zeros(len(nodes.is_node), np.int16)
    statuses[choice.captures["url"]] = choice.captures["status"]
    np.save(folder / "statuses.npy", statuses[nodes.is_node])
    np.save(folder / "crawled.npy", nodes.crawled[nodes.is_node])

    node_of = _places(nodes.is_node)[folding.roots]
    np.save(draft / "aliases" / "nodes.npy", node_of[nodes.is_alias])

    arrays = {"node": node_of, "alias": _places(nodes.is_alias), "stands_in": folding.duplicates}
    for name, array in arrays.items():
        np.save(scratch / f"{name}.npy", array)
    return NodeMap(scratch, int(nodes.is_node.sum()))


def _write_names(
    numbering: Numbering, order: NodeOrder, scratch: Path, task: tuple[Level, Mask]
) -> Path:
    """Store the names that some URLs have at a level."""
    level, chosen = task

    def named(urls: pa.Array) -> pa.Array:
        if level == "page":
            return urls
        sites = order.sites(urls)[1]
        return pa.array([host if level == "host" else domain for domain, host in sites], "utf8")

    folder = fresh_path(scratch)
    write_url_store(folder, map(named, numbering.urls(chosen)))
    return folder


def _list_ends(scratch: Path, share: Share) -> Path:
    links, path = share.links(), fresh_path(scratch).with_suffix(".npz")
    np.savez(path, source=links["source"].unique(), target=links["target"].unique())
    return path


def _places(mask: Mask) -> Ids:
    return np.where(mask, np.cumsum(mask, dtype=np.int32) - 1, np.int32(NONE))
