"""Alternating least squares: refit all factors of one mode at once, holding the other two."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Floats, Integers, ratio
from ..checks import not_converged
from ..factors import Factors
from ..kernels.blas import serial_blas
from ..kernels.threads import in_parallel
from ..tensor import LocalTensor
from .khatri_rao import Matrix, Unfolding, factor_matrix

_OTHER_MODES = (1, 2), (0, 2), (0, 1)
# To divide by a smaller length could overflow in single precision.
_VANISHED = 1e-30


@dataclass(frozen=True, eq=False)
class Equations:
    """The normal equations of one mode, whose right side is the products over ``lengths``."""

    cosines: Floats
    """Between the factors, in the other two modes together."""
    lengths: Floats
    """Of the factors, in the other two modes together."""
    scales: Floats
    """The mode's columns times these are the current solution."""


Step: TypeAlias = Callable[[Matrix, Matrix], None]
"""Overwrites some rows of a mode's factors, given their products with the tensor."""
Rule: TypeAlias = Callable[[Equations], Step]


@serial_blas()
def alternate(
    tensor: LocalTensor, start: Factors, tolerance: float, max_iterations: int, *, nonnegative: bool
) -> Factors:
    """Improve ``start`` until a round over the three modes changes the fit by ``tolerance``."""
    model, fit = Model(tensor), -np.inf
    modes = start.hubs * (start.weights / model.norm), start.authorities, start.terms
    model.start_from([np.abs(mode) if nonnegative else mode for mode in modes], np.float64)
    for _ in range(max_iterations):
        model.refit(_nonnegative_least_squares if nonnegative else _least_squares)
        change, fit = abs(model.fit - fit), model.fit
        if change <= tolerance:
            return model.factors(start.iterations, change)
    raise not_converged("alternating least squares", max_iterations, change)


class Model:
    """The factors of a tensor that is scaled to norm 1. BLAS must be serial while it is in use.

    The columns give only the factors' directions. To normalise them would take another pass.
    """

    def __init__(self, tensor: LocalTensor) -> None:
        matrix = tensor.pairs.matrix
        lengths, values = np.diff(matrix.indptr), matrix.data.astype(np.float64)
        self.norm = float(np.linalg.norm(values))
        values /= self.norm
        coords = tensor.hubs.repeat(lengths), tensor.authorities.repeat(lengths), matrix.indices

        def unfold(mode: int) -> Unfolding:
            others = [coords[other] for other in _OTHER_MODES[mode]]
            return Unfolding(tensor.shape[mode], coords[mode], others, values)

        self._unfoldings = in_parallel(unfold, range(3))
        self.rounds = 0
        self.explained = 0.0
        """``1 − ‖X − model‖² / ‖X‖²``"""

    def start_from(self, modes: Sequence[Matrix], dtype: DTypeLike) -> None:
        """Take these factors, and compute in this precision from now on."""

        def padded(mode: Matrix) -> tuple[Matrix, Floats]:
            matrix = factor_matrix(len(mode), mode.shape[1], dtype)
            matrix[:, : mode.shape[1]] = mode
            return matrix, (matrix.T @ matrix).astype(np.float64)

        self.count = modes[0].shape[1]
        self._modes, self._grams = map(list, zip(*in_parallel(padded, modes), strict=True))
        self._weights: Floats = np.prod([self._lengths(mode) for mode in range(3)], axis=0)

    def keep(self, factors: Integers, dtype: DTypeLike) -> None:
        """Drop the other factors. Their weights mean nothing until the next round."""
        self.start_from([mode.take(factors, axis=1) for mode in self._modes], dtype)

    @property
    def weights(self) -> Floats:
        return self._weights[: self.count]

    @property
    def fit(self) -> float:
        return float(1 - np.sqrt(max(1 - self.explained, 0)))

    def refit(self, rule: Rule) -> None:
        """Do one round over the three modes."""
        self.rounds += 1
        for mode in range(3):
            self._refit_mode(mode, rule)

    def _refit_mode(self, mode: int, rule: Rule) -> None:
        one, other = _OTHER_MODES[mode]
        gram = self._grams[one] * self._grams[other]
        lengths = np.sqrt(gram.diagonal())
        lengths[lengths < _VANISHED] = 0
        cosines = ratio(gram, np.outer(lengths, lengths))
        step = rule(Equations(cosines, lengths, ratio(self._weights, self._lengths(mode))))

        def refit_rows(rows: slice, products: Matrix) -> tuple[Matrix, Matrix]:
            fitted = self._modes[mode][rows]
            step(fitted, products)
            return fitted.T @ fitted, np.einsum("nr,nr->r", fitted, products)

        parts = self._unfoldings[mode].map_products(
            self._modes[one], self._modes[other], refit_rows
        )
        grams, overlaps = (np.sum(each, 0, np.float64) for each in zip(*parts, strict=True))
        self._grams[mode] = grams
        self._weights = self._lengths(mode)
        self.explained = float(2 * ratio(overlaps, lengths).sum() - np.vdot(grams, cosines))

    def _lengths(self, mode: int) -> Floats:
        lengths: Floats = np.sqrt(self._grams[mode].diagonal())
        return lengths

    def factors(self, earlier_iterations: int, residual: float) -> Factors:
        hubs, authorities, terms = (
            self._modes[mode][:, : self.count] * ratio(1.0, self._lengths(mode)[: self.count])
            for mode in range(3)
        )
        weights, iterations = self.weights * self.norm, earlier_iterations + self.rounds
        return Factors(weights, hubs, authorities, terms, self.fit, iterations, residual)


def linear_step(equations: Equations, inverse: Matrix) -> Step:
    """Solve the equations with an inverse of their cosines."""
    solution = ratio(inverse, equations.lengths[:, None])

    def step(fitted: Matrix, products: Matrix) -> None:
        np.matmul(products, solution.astype(fitted.dtype, copy=False), out=fitted)

    return step


def _least_squares(equations: Equations) -> Step:
    return linear_step(equations, np.linalg.pinv(equations.cosines, hermitian=True))


def _nonnegative_least_squares(equations: Equations) -> Step:
    """Give each column in turn its best values that are not negative (Cichocki and Phan, 2009)."""

    def step(fitted: Matrix, products: Matrix) -> None:
        rows, wanted = (fitted * equations.scales).T.copy(), ratio(products, equations.lengths).T
        for factor in np.flatnonzero(equations.lengths):
            change = wanted[factor] - equations.cosines[factor] @ rows
            rows[factor] = np.maximum(rows[factor] + change, 0)
        fitted[:] = rows.T

    return step
