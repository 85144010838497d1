"""The snapshot's links, link lists, anchors and pages for one range of nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...storage.graph_types import CARRIES_NO_RANK
from ...storage.io.arrays import Ids, write_table
from ...storage.io.atomic import replacing
from ...storage.snapshot.link_store import CodedLists, encode_lists
from ...storage.snapshot.partitioned_table import part_path, write_part
from ...storage.snapshot.snapshot import ANCHORS, LINKS
from .batch import NONE, fresh_path
from .shuffle import gather, stable_order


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
    links = gather(runs, "source", part).cast(LINKS)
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
