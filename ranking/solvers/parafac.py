"""Greedy PARAFAC: one factor at a time, each fitted to what the earlier ones left."""

import numpy as np

from ..arrays import Floats
from ..checks import not_converged
from ..factors import Factors
from ..kernels.dense import inner_products, length, subtract
from ..tensor import Tensor

# What is left of a tensor is rounding noise once its norm is this share of the whole.
_EXHAUSTED = 1e-7
# A uniform start captures only a small part of the norm, so its threshold is lower.
_VANISHED = 1e-13
_RESTARTS = 3
_TIED = 1 - 1e-9


def greedy_parafac(
    tensor: Tensor, all_terms: Floats, count: int, tolerance: float, max_iterations: int, seed: int
) -> Factors:
    """Up to ``count`` factors, in the order found. ``all_terms`` is each factor's first start."""
    rest = _Residual(tensor, min(count, _rank_bound(tensor)))
    rng = np.random.default_rng(seed)
    while rest.found < len(rest.weights) and rest.square() > (_EXHAUSTED * rest.norm) ** 2:
        authorities, terms = np.ones(tensor.shape[1]), all_terms
        for _ in range(1 + _RESTARTS):
            if rest.take_factor(authorities, terms, tolerance, max_iterations):
                break
            hubs, authorities = (rng.standard_normal(size) for size in tensor.shape[:2])
            terms = tensor.terms(hubs, authorities)
        else:
            break
    return rest.factors()


def _rank_bound(tensor: Tensor) -> int:
    """No tensor needs more factors than it has entries."""
    return tensor.shape[0] * tensor.shape[1] * tensor.shape[2]


class _Residual:
    """A tensor less the factors found so far. It is never formed, as it would be dense."""

    def __init__(self, tensor: Tensor, count: int) -> None:
        self.tensor = tensor
        self.norm = float(np.sqrt(tensor.squares().sum()))
        self.weights = np.zeros(count)
        self.modes = [np.zeros((count, size)) for size in tensor.shape]
        self.found = self.iterations = 0
        self.residual = 0.0

    def square(self) -> float:
        """The squared norm. Each factor is a projection, so it takes away its weight squared."""
        return max(self.norm**2 - float(np.square(self.weights).sum()), 0.0)

    def take_factor(self, a: Floats, t: Floats, tolerance: float, max_iterations: int) -> bool:
        """Fit one factor from a start for its authorities and terms. False if that vanishes."""
        weights = self.weights[: self.found]
        hubs, authorities, terms = (mode[: self.found] for mode in self.modes)
        a, t = a / length(a), t / length(t)
        tied: tuple[float, tuple[Floats, ...], float] | None = None
        like_a, weight = inner_products(authorities, a), 0.0
        for _ in range(max_iterations):
            self.iterations += 1
            links, like_t = self.tensor.links(t), weights * inner_products(terms, t)
            h = links.matvec(a)
            # No step lowers the norm, so only this one can vanish.
            if _deflate(h, like_a * like_t, hubs) <= _VANISHED * self.norm:
                return False
            like_h = inner_products(hubs, h)
            a = links.rmatvec(h)
            _deflate(a, like_h * like_t, authorities)
            like_a = inner_products(authorities, a)
            t = self.tensor.terms(h, a)
            previous, weight = weight, _deflate(t, weights * like_h * like_a, terms)
            change = abs(weight - previous) / weight
            if change > tolerance:
                continue
            if tied is None and _leaders_are_tied(a):
                # From all ones, two topics of equal weight settle as their mean, which is a saddle
                # point. Favouring one authority shows whether a heavier factor is near.
                tied, a, weight = (weight, (h, a, t), change), a.copy(), 0.0
                a[np.argmax(np.abs(a) >= _TIED * np.abs(a).max())] *= 2
                a /= length(a)
                like_a = inner_products(authorities, a)
                continue
            if tied is not None and weight <= tied[0] * (1 + tolerance):
                self._keep(*tied)
            else:
                self._keep(weight, (h, a, t), change)
            return True
        raise not_converged(f"TOPHITS factor {self.found + 1}", max_iterations, change)

    def _keep(self, weight: float, vectors: tuple[Floats, ...], change: float) -> None:
        self.weights[self.found] = weight
        for mode, vector in zip(self.modes, vectors, strict=True):
            mode[self.found] = vector
        self.found += 1
        self.residual = max(self.residual, change)

    def factors(self) -> Factors:
        hubs, authorities, terms = (mode[: self.found].T for mode in self.modes)
        fit = 1 - np.sqrt(self.square()) / self.norm if self.norm else 1.0
        weights = self.weights[: self.found]
        return Factors(
            weights, hubs, authorities, terms, float(fit), self.iterations, self.residual
        )


def _leaders_are_tied(vector: Floats) -> bool:
    sizes = np.abs(vector)
    return bool(np.count_nonzero(sizes >= _TIED * sizes.max()) > 1)


def _deflate(vector: Floats, shares: Floats, earlier: Floats) -> float:
    """Take the earlier factors' shares out of a vector, and scale it to 1. Returns its length."""
    size = subtract(vector, shares, earlier).euclidean
    vector *= 1 / size if size else 0
    return size
