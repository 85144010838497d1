"""From node numbers to names, and to the numbers of another snapshot."""

import numpy as np
from numpy.typing import ArrayLike

from ...storage.graph_types import Level
from ...storage.io.arrays import Ids
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import UrlStore
from ...storage.sql.records import NodeScore


def named_nodes(names: UrlStore, nodes: ArrayLike, scores: ArrayLike) -> list[NodeScore]:
    return list(map(NodeScore, names.names(nodes).to_pylist(), np.asarray(scores).tolist()))


_BATCH = 1 << 18


def renumber(source: Snapshot, target: Snapshot, level: Level) -> Ids:
    """For each node of ``source``, its number in ``target``; -1 where it has none."""
    numbers = np.arange(source.size(level), dtype=np.int32)
    if source.path != target.path:
        for start in range(0, len(numbers), _BATCH):
            batch = numbers[start : start + _BATCH]
            batch[:] = target.names(level).ids(source.names(level).names(batch))
    return numbers
