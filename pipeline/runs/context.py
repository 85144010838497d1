"""The interface of a ranker: what the rank step gives it, and what it returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pyarrow as pa

from ...ranking.graph import Graph
from ...storage.graph_types import Level
from ...storage.ordering import Vector
from ...storage.run_folder import FactorArrays, NodeLabels
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.summary import SnapshotSummary
from ...storage.sql.records import Factor, RankerTask
from ..matrices.options import GraphOptions
from ..matrices.tensor_choice import TensorRecipe
from .matrix_cache import MatrixCache, graph_options
from .options import RankOptions
from .seed_sets import SeedSets
from .warm_starts import WarmStarts


class NothingToRankError(Exception):
    """A ranker raises this to skip its task. The message is the reason."""


@dataclass(frozen=True)
class RankerContext:
    """A task, and everything that its ranker can use."""

    task: RankerTask
    partitioned: bool
    """Whether the graph or tensor stays on a cluster's workers."""
    snapshot: Snapshot
    options: RankOptions
    seeds: SeedSets
    matrices: MatrixCache
    warm_starts: WarmStarts

    @property
    def graph_options(self) -> GraphOptions:
        weighted, skip = self.options.weighted, self.options.skip_boilerplate
        return graph_options(self.task, weighted=weighted, skip_boilerplate=skip)

    @property
    def graph(self) -> Graph:
        return self.matrices.graph(self.graph_options, partitioned=self.partitioned)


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
    """What a task has computed. Most rankers return only scores and figures."""

    scores: Sequence[Score] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)
    """Fields of the task's report, such as ``iterations`` and ``note``."""
    labels: NodeLabels | None = None
    teleport: Vector | None = None
    factors: Sequence[Factor] = ()
    factor_arrays: FactorArrays | None = None
    tensor: pa.Table | None = None
    tensor_recipe: TensorRecipe | None = None


@dataclass(frozen=True)
class Ranker:
    """An entry of the registry."""

    name: str
    compute: Callable[[RankerContext], RankerOutput]
    scores: tuple[str, ...] = ()
    """The names of its scores, if they are known in advance."""
    partitionable: Callable[[RankOptions], bool] = lambda _: False
    """Whether it can use a cluster's workers with these options."""
    reads: Literal["graph", "tensor"] = "graph"
    choose_level: Callable[[SnapshotSummary, RankOptions, Level], Level] = lambda _, __, same: same
    """The level that it runs at when a run asks for some level."""

    def runs_on_workers(self, options: RankOptions) -> bool:
        # One partition cannot know which nodes get a back button.
        return self.partitionable(options) and not options.back_button


def convergence(result: object) -> dict[str, Any]:
    """Return the figures of a task's report that a ranker's result has."""
    kinds = {"iterations": int, "residual": float, "error_bound": float, "fit": float}
    found = {name: getattr(result, name, math.nan) for name in kinds}
    # A plugin's result may hold a NaN, which neither JSON nor SQLite can store.
    return {name: kinds[name](figure) for name, figure in found.items() if math.isfinite(figure)}
