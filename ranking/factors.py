"""The topics that TOPHITS finds, and what can be asked of them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, best, ratio
from .checks import as_weights, check_count
from .results import HubsAndAuthorities

# An entry below this share of its column's largest is left over from stopping early.
_NEGLIGIBLE = 1e-3
# Factors are one topic if the cosine of their authorities is above this.
_SAME_TOPIC = 0.8


@dataclass(frozen=True, eq=False)
class Factors:
    """The model ``Σ weights[r] · hubs[:, r] ∘ authorities[:, r] ∘ terms[:, r]``.

    Columns have length 1, and the heaviest factor stands first.
    """

    weights: Floats
    hubs: Floats
    authorities: Floats
    terms: Floats
    fit: float
    """``1 − ‖X − model‖ / ‖X‖``"""
    iterations: int = 0
    residual: float = 0.0
    """The last relative change of the least settled weight, or the last change of the fit."""

    def match(self, query: ArrayLike) -> Floats:
        """Score each factor for a query, given as a weight for each term: ``diag(σ) Tᵀq``."""
        weights = as_weights("the query", query, self.terms.shape[:1])
        used = np.flatnonzero(weights)
        scores: Floats = self.weights * np.einsum("tr,t->r", self.terms[used], weights[used])
        return scores

    def blend(self, query: ArrayLike) -> HubsAndAuthorities:
        """Sum the factors' hubs and authorities, each by its ``match``. Some may be negative."""
        scores = self.match(query)
        return HubsAndAuthorities(
            np.einsum("nr,r->n", self.hubs, scores), np.einsum("nr,r->n", self.authorities, scores)
        )

    def sparsified(self, keep: int = 100) -> "Factors":
        """Zero all but the ``keep`` largest entries of each column, and any negligible ones.

        The entries that stay are not scaled up, and ``fit`` remains that of the full factors.
        """
        check_count("keep", keep)
        return replace(
            self,
            hubs=_largest(self.hubs, keep),
            authorities=_largest(self.authorities, keep),
            terms=_largest(self.terms, keep),
        )

    def repeats(self) -> list[list[int]]:
        """Group the factors into topics: a factor joins the heavier one whose authorities it has.

        Every factor is in one group, and the heaviest of a group stands first.
        """
        leading = np.maximum(self.authorities, 0)
        leading = ratio(leading, np.linalg.norm(leading, axis=0))
        cosines = np.einsum("nr,ns->rs", leading, leading)
        groups: list[list[int]] = []
        for factor in range(len(self.weights)):
            likeness = cosines[factor, [group[0] for group in groups]]
            if groups and likeness.max() > _SAME_TOPIC:
                groups[likeness.argmax()].append(factor)
            else:
                groups.append([factor])
        return groups


def _largest(columns: Floats, keep: int) -> Floats:
    sparse = np.zeros_like(columns)
    for column, out in zip(columns.T, sparse.T, strict=True):
        sizes = np.abs(column)
        kept = best(sizes, keep)
        kept = kept[sizes[kept] >= _NEGLIGIBLE * sizes.max()]
        out[kept] = column[kept]
    return sparse
