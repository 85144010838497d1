"""Node numbers and their scores, with the names that results show."""

import numpy as np
from numpy.typing import ArrayLike

from ...storage.snapshot.url_store import UrlStore
from ...storage.sql.records import NodeScore


def named_nodes(names: UrlStore, nodes: ArrayLike, scores: ArrayLike) -> list[NodeScore]:
    return list(map(NodeScore, names.names(nodes).to_pylist(), np.asarray(scores).tolist()))
