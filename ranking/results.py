"""What more than one ranker returns."""

from dataclasses import dataclass

from .arrays import Floats


@dataclass(frozen=True, eq=False)
class Scores:
    """A score for each node, and how near to the exact scores they are."""

    scores: Floats
    iterations: int
    """Passes over the links."""
    residual: float
    """The L1 change that the last step made."""
    error_bound: float
    """The L1 distance to the exact scores is at most this."""


@dataclass(frozen=True, eq=False)
class HubsAndAuthorities:
    """Two scores for each node: for linking to good nodes, and for being linked to by them."""

    hubs: Floats
    authorities: Floats
    iterations: int = 0
    residual: float = 0.0
    """The L1 change that the last step made to the authorities, scaled to sum 1."""
