"""What to rank, and how."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...errors import UsageError
from ...storage.graph_types import Level, LinkFilter
from ..inputs.options import CategoryOptions
from ..matrices.options import TensorOptions
from ..validation import coerce_fields, flag

Solver = Literal["auto", "power", "gauss-seidel", "aitken", "quadratic", "reordering", "blockrank"]


@dataclass(frozen=True, kw_only=True)
class _Scope:
    """What is ranked, and by which rankers."""

    ranker: tuple[str, ...] = ()
    """Run only this ranker, such as pagerank or hits. Can be repeated."""
    level: tuple[Level, ...] = ()
    """What to rank. Can be repeated; by default page and host."""
    links: tuple[LinkFilter, ...] = ()
    """Which links count. Can be repeated; by default all, with degree under each filter."""
    topics: Path | None = None
    """Categories for topic-sensitive PageRank: a table of category and URL, or an ODP dump."""
    trusted: Path | None = None
    """A list of trusted URLs or hosts, for TrustRank and spam mass."""
    plugin: tuple[Path, ...] = ()
    """A Python file that registers rankers of your own. Can be repeated."""
    keep_top: int = 100_000
    """How many of each score's best nodes go into SQL; 0 for all."""
    force: bool = False
    """Make the run the latest ranking even if its crawl got far fewer pages than the last."""

    weighted: bool = False
    """Weigh an edge by its number of links."""
    skip_boilerplate: bool = False
    """Leave out the links in navigation, headers and footers."""
    back_button: bool = False
    """Give each node without out-links a link back to those that link to it."""


@dataclass(frozen=True, kw_only=True)
class _Iteration:
    """How the rankers of a graph iterate."""

    tolerance: float = 1e-10
    """The L1 error at which PageRank stops, and the L1 change at which HITS does."""
    max_iterations: int = 10_000
    """A ranker that has not converged after so many steps fails."""
    harmonic_samples: int | None = None
    """Estimate harmonic centrality from so many nodes. By default only large graphs are sampled."""

    damping: float = 0.85
    """How likely the surfer is to follow a link, and not to jump."""
    teleport: Path | None = None
    """Where PageRank's surfer jumps to: a list of URLs or hosts, or a table with their weights."""
    dangling: Literal["teleport", "uniform"] = "teleport"
    """Where the surfer goes from a node without out-links."""
    solver: Solver = "auto"
    """How PageRank is solved. All solvers give the same scores."""
    iterations: int | None = None
    """Take exactly so many power steps of PageRank, whatever the error."""
    stable_top: int | None = None
    """Stop PageRank once the order of so many best nodes stands."""
    warm_start: bool = True
    """Start the PageRank family from the scores of the previous snapshot."""

    hits_norm: Literal["sum", "euclidean", "max"] = "sum"
    """What is scaled to 1 in hub and authority scores."""
    hits_zeta: float = 1.0
    """Just below 1, such as 0.95, this makes HITS unique and positive."""
    hits_warm_start: bool = False
    """Start HITS from accelerated HITS."""
    community_pairs: int = 10
    """How many pairs of singular vectors to look for communities in."""


# The help lists the fields of the last base first.
@dataclass(frozen=True, kw_only=True)
class RankOptions(TensorOptions, _Iteration, CategoryOptions, _Scope):
    """The options of a run. By default every ranker runs once, on pages and on hosts."""

    tensor_level: Level | None = None  # type: ignore[assignment]  # Never None once it is made.
    """What TOPHITS' hubs and authorities are. By default hosts, unless --level leaves them out."""
    factors: int = 20
    """How many TOPHITS factors to find."""
    tophits_solver: Literal["greedy", "als", "nonnegative"] = "greedy"
    """Fit one factor at a time, all together, or all together without negative entries."""
    balance: float = 0.0
    """From 0 to 1. With 0.5 or more, the most linked hosts take fewer of the TOPHITS factors."""

    def __post_init__(self) -> None:
        coerce_fields(self)
        if self.tensor_level is None:
            by_level = "host" if "host" in self.level or not self.level else self.level[-1]
            object.__setattr__(self, "tensor_level", by_level)
        TensorOptions.__post_init__(self)
        CategoryOptions.__post_init__(self)
        self._check_numbers()
        if self.iterations is not None and (
            self.stable_top or self.solver not in ("auto", "power")
        ):
            raise UsageError(
                "--iterations takes a fixed number of plain power steps.",
                "Leave it out, or leave out --solver and --stable-top.",
            )

    def _check_numbers(self) -> None:
        for name in ("max_iterations", "iterations", "stable_top", "harmonic_samples"):
            self._require(name, (value := getattr(self, name)) is None or value >= 1, "1 or more")
        for name in ("factors", "community_pairs"):
            self._require(name, getattr(self, name) >= 1, "1 or more")
        self._require("tolerance", 0 < self.tolerance < math.inf, "a number above 0")
        self._require("keep_top", self.keep_top >= 0, "a number of nodes, or 0 for all")
        self._require("damping", 0 <= self.damping < 1, "a number from 0 to below 1")
        self._require("hits_zeta", 0 < self.hits_zeta <= 1, "a number above 0, up to 1")
        self._require("balance", 0 <= self.balance <= 1, "a number from 0 to 1")

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise UsageError(f"{flag(name)} is {getattr(self, name)}.", f"Give {wanted}.")
