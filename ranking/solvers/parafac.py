"""Greedy PARAFAC: one factor at a time, each fitted to what the earlier ones left."""

import numpy as np

from ..arrays import Floats
from ..checks import not_converged
from ..factors import Factors
from ..tensor import Tensor

# Relative to the tensor's norm, a vector shorter than this is rounding noise.
_VANISHED = 1e-7
_RESTARTS = 3


def greedy_parafac(
    tensor: Tensor, count: int, tolerance: float, max_iterations: int, seed: int
) -> Factors:
    """Up to ``count`` factors, in the order found."""
    rest = _Residual(tensor, count)
    rng = np.random.default_rng(seed)
    while rest.found < count and rest.square() > (_VANISHED * rest.norm) ** 2:
        authorities, terms = (np.ones(size) for size in tensor.shape[1:])
        for _ in range(1 + _RESTARTS):
            if rest.take_factor(authorities, terms, tolerance, max_iterations):
                break
            authorities, terms = (rng.standard_normal(size) for size in tensor.shape[1:])
        else:
            break
    return rest.factors()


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
        return max(self.norm**2 - float(self.weights @ self.weights), 0.0)

    def take_factor(self, a: Floats, t: Floats, tolerance: float, max_iterations: int) -> bool:
        """Fit one factor from a start for its authorities and terms. False if that vanishes."""
        weights = self.weights[: self.found]
        hubs, authorities, terms = (mode[: self.found] for mode in self.modes)
        a, t = a / np.linalg.norm(a), t / np.linalg.norm(t)
        like_a, weight = authorities @ a, 0.0
        for _ in range(max_iterations):
            self.iterations += 1
            links, like_t = self.tensor.links(t), terms @ t
            h = links.gather(a) - (weights * like_a * like_t) @ hubs
            if not self._normalise(h):
                return False
            like_h = hubs @ h
            a = links.spread(h) - (weights * like_h * like_t) @ authorities
            self._normalise(a)  # No step lowers the norm, so only the first can vanish.
            like_a = authorities @ a
            t = self.tensor.terms(h, a) - (weights * like_h * like_a) @ terms
            previous, weight = weight, self._normalise(t)
            change = abs(weight - previous) / weight
            if change <= tolerance:
                self._keep(weight, (h, a, t), change)
                return True
        raise not_converged(f"TOPHITS factor {self.found + 1}", max_iterations, change)

    def _normalise(self, vector: Floats) -> float:
        length = float(np.sqrt(vector @ vector))
        if length <= _VANISHED * self.norm / np.sqrt(np.prod(self.tensor.shape[1:], dtype=float)):
            return 0.0
        vector /= length
        return length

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
