"""What the rank step gives a ranker, and what it takes back.

The one place where a ranker gets its graph or its tensor.
"""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pyarrow as pa
from scipy.sparse import coo_array

from ...ranking.back_button import back_button
from ...ranking.graph import Graph, as_graph
from ...ranking.tensor import Tensor
from ...storage.ordering import Vector
from ...storage.run_folder import FactorArrays
from ...storage.snapshot.snapshot import Snapshot
from ...storage.sql.records import Factor, RankerTask
from ..matrices.adjacency import build_graph
from ..matrices.anchor_tensor import AnchorTensor, build_tensor
from ..matrices.options import GraphOptions
from .bounds import LINKS_IN_SQL
from .options import RankOptions
from .seed_sets import SeedSets
from .warm_starts import WarmStarts

if TYPE_CHECKING:
    from ..cluster.connection import Cluster


@dataclass(frozen=True)
class TensorOperand:
    """A tensor to factor. If it is partitioned, ``known`` has only its heaviest entries."""

    tensor: coo_array | Tensor
    entries: int
    known: AnchorTensor


class MatrixCache:
    """Builds what jobs iterate over, and holds one graph at a time for the jobs that follow."""

    def __init__(self, snapshot: Snapshot, options: RankOptions, cluster: "Cluster | None") -> None:
        self._snapshot = snapshot
        self._options = options
        self._cluster = cluster
        self._held: dict[tuple[GraphOptions, bool], Graph] = {}
        self.edges: int | None = None
        """How many the graph or tensor has that was last asked for."""
        self.seconds = 0.0
        """The time spent building, which is no ranker's own."""

    def rules(self, job: RankerTask) -> GraphOptions:
        """Which nodes and links make the job's graph."""
        return GraphOptions(
            level=job.level,
            links=job.links,
            weighted=self._options.weighted,
            skip_boilerplate=self._options.skip_boilerplate,
        )

    def graph(self, job: RankerTask, *, partitioned: bool) -> Graph:
        wanted = self.rules(job)
        if (wanted, partitioned) not in self._held:
            with self._building():
                self._held[wanted, partitioned], self.edges = self._build_graph(wanted, partitioned)
        return self._held[wanted, partitioned]

    def tensor(self, *, partitioned: bool) -> TensorOperand:
        with self._building():
            operand = self._build_tensor(partitioned)
        self.edges = operand.entries
        return operand

    def release(self) -> None:
        self._held.clear()

    def _build_graph(self, wanted: GraphOptions, partitioned: bool) -> tuple[Graph, int]:
        if partitioned and self._cluster:
            from ..cluster.partitions import partition_graph

            return partition_graph(self._cluster, self._snapshot, wanted)
        matrix = build_graph(self._snapshot, wanted)
        if self._options.back_button:
            matrix = back_button(matrix)
        return as_graph(matrix), int(matrix.nnz)

    def _build_tensor(self, partitioned: bool) -> TensorOperand:
        snapshot, options, skip = self._snapshot, self._options, self._options.skip_boilerplate
        if partitioned and self._cluster:
            from ..cluster.partitions import partition_tensor

            keep = LINKS_IN_SQL if options.keep_top else 0
            return TensorOperand(*partition_tensor(self._cluster, snapshot, options, skip, keep))
        tensor = build_tensor(snapshot, options, skip_boilerplate=skip)
        if options.back_button:
            tensor = _with_back_button(tensor)
        return TensorOperand(tensor.array, int(tensor.array.nnz), tensor)

    @contextmanager
    def _building(self) -> Iterator[None]:
        self.release()
        start = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - start


def _with_back_button(tensor: AnchorTensor) -> AnchorTensor:
    """A link back carries the terms of the link that it returns."""
    array = tensor.array
    sources, targets, terms = array.coords
    back = np.bincount(sources, minlength=array.shape[0])[targets] == 0
    coords = (
        np.concatenate([sources, targets[back]]),
        np.concatenate([targets, sources[back]]),
        np.concatenate([terms, terms[back]]),
    )
    return replace(
        tensor,
        array=coo_array((np.concatenate([array.data, array.data[back]]), coords), array.shape),
        counts=np.concatenate([tensor.counts, tensor.counts[back]]),
    )


class NothingToRankError(Exception):
    """The job is skipped, for the reason given."""


@dataclass(frozen=True)
class RankerContext:
    """A job, and everything that it can draw on."""

    job: RankerTask
    partitioned: bool
    snapshot: Snapshot
    options: RankOptions
    seeds: SeedSets
    matrices: MatrixCache
    warm_starts: WarmStarts

    @property
    def graph(self) -> Graph:
        return self.matrices.graph(self.job, partitioned=self.partitioned)


@dataclass(frozen=True)
class Score:
    """A vector with an entry for each node."""

    name: str
    values: Vector
    topic: str | None = None
    mass: float | None = None
    term_counts: Mapping[str, int] | None = None


@dataclass(frozen=True)
class RankerOutput:
    scores: Sequence[Score] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)
    """Fields of the job's report, such as ``iterations``."""
    factors: Sequence[Factor] = ()
    factor_arrays: FactorArrays | None = None
    tensor: pa.Table | None = None


@dataclass(frozen=True)
class Ranker:
    """An entry of the registry."""

    name: str
    compute: Callable[[RankerContext], RankerOutput]
    scores: tuple[str, ...] = ()
    """The names of the scores that it is known to give."""
    partitionable: Callable[[RankOptions], bool] = lambda _: False
    """Whether, with these options, it can iterate over parts that stay on a cluster's workers."""
    reads: Literal["graph", "tensor"] = "graph"

    def runs_on_workers(self, options: RankOptions) -> bool:
        # Which nodes get a back button is not known within one part.
        return self.partitionable(options) and not options.back_button


def convergence(result: object) -> dict[str, Any]:
    """The figures of a job's report that a ranker's result has."""
    kinds = {"iterations": int, "residual": float, "error_bound": float, "fit": float}
    found = {name: getattr(result, name, math.nan) for name in kinds}
    # Neither JSON nor SQLite has a NaN, which a user's own result might hold.
    return {name: kinds[name](figure) for name, figure in found.items() if math.isfinite(figure)}
