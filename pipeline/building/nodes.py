"""Which URLs become nodes, and the files that name and describe them at each level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...storage.arrays import Ids, map_array
from ...storage.names import write_names
from ..sites import NodeOrder
from ..workers import Workers
from .batch import NONE, Batch, fresh_path
from .choosing import Choice
from .folding import Folding, Mask
from .numbering import BatchNumbers, Numbering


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


def find_nodes(shares: Sequence[Share], folding: Folding, scratch: Path, workers: Workers) -> Nodes:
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


def write_pages_level(
    draft: Path, scratch: Path, numbering: Numbering, choice: Choice, folding: Folding, nodes: Nodes
) -> NodeMap:
    folder = draft / "nodes" / "page"
    write_names(folder, numbering.urls(nodes.is_node))
    statuses = np.zeros(numbering.size, np.int16)
    statuses[choice.captures["url"]] = choice.captures["status"]
    np.save(folder / "statuses.npy", statuses[nodes.is_node])
    np.save(folder / "crawled.npy", nodes.crawled[nodes.is_node])

    node_of = _places(nodes.is_node)[folding.roots]
    write_names(draft / "aliases", numbering.urls(nodes.is_alias))
    np.save(draft / "aliases" / "nodes.npy", node_of[nodes.is_alias])

    arrays = {"node": node_of, "alias": _places(nodes.is_alias), "stands_in": folding.stand_ins}
    for name, array in arrays.items():
        np.save(scratch / f"{name}.npy", array)
    return NodeMap(scratch, int(nodes.is_node.sum()))


def write_group_level(
    draft: Path, level: str, numbering: Numbering, order: NodeOrder, is_node: Mask
) -> int:
    """Name the hosts or the domains that have a node, and give their number."""
    numbers = np.flatnonzero(is_node)
    starts = np.flatnonzero(np.diff(numbering.groups(level)[numbers], prepend=NONE))
    is_first = np.zeros_like(is_node)
    is_first[numbers[starts]] = True

    def names() -> Iterator[pa.Array]:
        for urls in numbering.urls(is_first):
            sites = order.sites(urls)[1]
            yield pa.array([host if level == "host" else domain for domain, host in sites], "utf8")

    write_names(draft / "nodes" / level, names())
    bounds = np.append(starts, len(numbers)).astype(np.int32)
    np.save(draft / "nodes" / level / "starts.npy", bounds)
    return len(starts)


def _list_ends(scratch: Path, share: Share) -> Path:
    links, path = share.links(), fresh_path(scratch).with_suffix(".npz")
    np.savez(path, source=links["source"].unique(), target=links["target"].unique())
    return path


def _places(mask: Mask) -> Ids:
    return np.where(mask, np.cumsum(mask, dtype=np.int32) - 1, np.int32(NONE))
