"""Node numbers and their scores, as results show them."""

import numpy as np
from numpy.typing import ArrayLike

from ..storage.snapshot.url_store import NameStore
from ..storage.sql.records import NodeScore


def named_nodes(names: NameStore, nodes: ArrayLike, scores: ArrayLike) -> list[NodeScore]:
    return list(map(NodeScore, names.names(nodes).to_pylist(), np.asarray(scores).tolist()))
