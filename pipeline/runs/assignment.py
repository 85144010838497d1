"""What the rank step gives a ranker, and what it takes back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pyarrow as pa

from ...ranking.graph import Graph
from ...storage.ordering import Vector
from ...storage.run_folder import FactorArrays
from ...storage.snapshot.snapshot import Snapshot
from ...storage.sql.records import Factor, Job
from .operands import Operands
from .options import RankOptions
from .seed_sets import SeedSets
from .warm_starts import WarmStarts


class NothingToRankError(Exception):
    """The job is skipped, for the reason given."""


@dataclass(frozen=True)
class Assignment:
    """A job, and everything that it can draw on."""

    job: Job
    partitioned: bool
    snapshot: Snapshot
    options: RankOptions
    seeds: SeedSets
    operands: Operands
    warm_starts: WarmStarts

    @property
    def graph(self) -> Graph:
        return self.operands.graph(self.job, partitioned=self.partitioned)


@dataclass(frozen=True)
class Score:
    """A vector with an entry for each node."""

    name: str
    values: Vector
    topic: str | None = None
    mass: float | None = None
    term_counts: Mapping[str, int] | None = None


@dataclass(frozen=True)
class Outcome:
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
    compute: Callable[[Assignment], Outcome]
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
