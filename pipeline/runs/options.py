"""What to rank, and how."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, Literal

from ...errors import UsageError
from ...storage.graph_types import Level, LinkFilter
from ..inputs.options import CategoryOptions
from ..matrices.options import CrawledBy, TensorKind, TermOptions
from ..validation import flag

Solver = Literal["auto", "power", "gauss-seidel", "aitken", "quadratic", "reordering", "blockrank"]


class _Derived(str):
    """The value of an option that was not given. A copy of the options derives it again."""

    __slots__ = ()


@dataclass(frozen=True, kw_only=True)
class _Scope:
    """What is ranked, and by which rankers."""

    ranker: tuple[str, ...] = ()
    """Run only this ranker, such as pagerank or hits. Can be repeated."""
    level: tuple[Level, ...] = ()
    """What the nodes are. Can be repeated. The default is page and host."""
    links: tuple[LinkFilter, ...] = ()
    """Which links count. Can be repeated. The default is all, with degree under each filter."""
    sections: Path | None = None
    """A table of name and URL prefix that defines sections. They are ranked too, unless --level
    leaves them out."""
    topics: Path | None = None
    """Categories for topic-sensitive PageRank: a table of category and URL, or an ODP dump."""
    trusted: Path | None = None
    """A list of trusted URLs or hosts, for TrustRank and spam mass."""
    plugin: tuple[Path, ...] = ()
    """A Python file that registers rankers of your own. Can be repeated."""
    keep_top: int = 100_000
    """How many of each score's best nodes are stored in SQL. 0 stores all."""
    force: bool = False
    """Make the run the latest ranking even if its crawl got far fewer pages than the last."""

    weighted: bool = False
    """Weigh an edge by its number of links."""
    skip_boilerplate: bool = False
    """Leave out template links: navigation, headers, footers and links that a site repeats."""
    back_button: bool = False
    """Give each node without out-links a link back to the nodes that link to it."""


@dataclass(frozen=True, kw_only=True)
class _Iteration:
    """How the rankers of a graph iterate."""

    tolerance: float = 1e-10
    """PageRank stops at this L1 error, and HITS at this L1 change."""
    max_iterations: int = 10_000
    """A ranker fails if it has not converged after this many iterations."""
    harmonic_samples: int | None = None
    """Estimate harmonic centrality from this many nodes. By default only large graphs are
    sampled."""

    damping: float = 0.85
    """The probability that PageRank's surfer follows a link instead of teleporting."""
    teleport: Path | None = None
    """Personalised PageRank: a list of URLs or hosts to teleport to, or a table with weights."""
    dangling: Literal["teleport", "uniform"] = "teleport"
    """Where the surfer goes from a node without out-links."""
    solver: Solver = "auto"
    """How PageRank is solved. All solvers give the same scores."""
    iterations: int | None = None
    """Run exactly this many power iterations of PageRank, whatever the error."""
    stable_top: int | None = None
    """Stop PageRank early, once the order of the top N nodes can no longer change."""
    warm_start: bool = True
    """Start the PageRank family from the scores of the previous snapshot."""

    hits_norm: Literal["sum", "euclidean", "max"] = "sum"
    """The norm in which hub and authority scores are scaled to 1."""
    hits_zeta: float = 1.0
    """A value just below 1, such as 0.95, makes the HITS scores unique and positive."""
    hits_warm_start: bool = False
    """Start HITS from the result of accelerated HITS."""
    community_pairs: int = 10
    """How many pairs of singular vectors to search for communities."""


@dataclass(frozen=True, kw_only=True)
class _Topics:
    """Which tensor TOPHITS decomposes, and how."""

    tensor: TensorKind = "consensus"
    """How anchors become the tensor. consensus keeps the words that several sites agree on; paper
    is the construction of Kolda, Bader and Kenny."""
    tensor_level: Level | None = None
    """What the hubs and authorities of topics are. The default is hosts, unless --level leaves
    them out or there are too few sites for a consensus."""
    crawled_by: CrawledBy | None = None
    """Keep a target if its host was crawled, if its own URL was, or always. The default is any,
    or host with --tensor paper."""
    factors: int = 20
    """How many TOPHITS factors to find."""
    tophits_solver: Literal["auto", "greedy", "als", "nonnegative"] = "auto"
    """Fit one factor at a time (greedy), then refit all together (als), or do so without negative
    entries. auto is greedy, except on a large consensus tensor, where it fits all at once."""
    balance: float = 0.0
    """From 0 to 1. With 0.5 or more, the most linked hosts take fewer of the TOPHITS factors."""


# The help lists the fields of the last base class first.
@dataclass(frozen=True, kw_only=True)
class RankOptions(TermOptions, _Topics, _Iteration, CategoryOptions, _Scope):
    """The options of a run. By default every ranker runs once on pages and once on hosts."""

    def __post_init__(self) -> None:
        TermOptions.__post_init__(self)
        CategoryOptions.__post_init__(self)
        self._check_numbers()
        self._derive("crawled_by", "any" if self.tensor == "consensus" else "host")
        self._derive("tensor_level", "host" if "host" in self.level else ("host", *self.level)[-1])
        if self.iterations is not None and (
            self.stable_top or self.solver not in ("auto", "power")
        ):
            raise UsageError(
                "--iterations runs a fixed number of plain power iterations.",
                "Leave it out, or leave out --solver and --stable-top.",
            )

    def __eq__(self, other: object) -> bool:
        """A level that was asked for differs from the same level by default, which may change."""
        if not isinstance(other, RankOptions):
            return NotImplemented
        same_freedom = tensor_may_fall_back(self) == tensor_may_fall_back(other)
        return same_freedom and astuple(self) == astuple(other)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type, handler: Callable[[type], Any]) -> Any:
        """Count derived values among the defaults, which a stored schedule leaves out."""

        def serialise(options: RankOptions, as_dict: Callable[[Any], Any], info: Any) -> Any:
            return {
                name: value
                for name, value in as_dict(options).items()
                if not (info.exclude_defaults and isinstance(getattr(options, name), _Derived))
            }

        serialiser = {"type": "function-wrap", "function": serialise, "info_arg": True}
        return handler(source) | {"serialization": serialiser}

    def _derive(self, name: str, value: str) -> None:
        if isinstance(getattr(self, name), _Derived | None):
            object.__setattr__(self, name, _Derived(value))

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

    def _require(self, name: str, is_valid: bool, wanted: str) -> None:
        if not is_valid:
            raise UsageError(f"{flag(name)} is {getattr(self, name)}.", f"Give {wanted}.")


def tensor_may_fall_back(options: RankOptions) -> bool:
    """Return whether sections or pages replace hosts in the tensor if there are too few sites."""
    level = options.tensor_level
    return options.tensor == "consensus" and isinstance(level, _Derived) and level == "host"
