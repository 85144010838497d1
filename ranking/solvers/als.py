"""Alternating least squares: refit all factors of one mode at once, holding the other two."""

import numpy as np

from ...jit import kernel
from ..arrays import Floats, Integers, frozen, ratio, unsigned
from ..checks import not_converged
from ..factors import Factors
from ..kernels.blas import serial_blas
from ..tensor import LocalTensor


@serial_blas()
def alternate(
    tensor: LocalTensor, start: Factors, tolerance: float, max_iterations: int, *, nonnegative: bool
) -> Factors:
    """Improve ``start`` until a round over the three modes changes the fit by ``tolerance``."""
    entries = tensor.pairs.matrix.tocoo()
    coords = [tensor.hubs[entries.row], tensor.authorities[entries.row], entries.col]
    coords = [unsigned(ids) for ids in coords]
    values = frozen(entries.data.astype(np.float64))
    square = float(values @ values)
    modes = [np.array(mode, order="C") for mode in (start.hubs, start.authorities, start.terms)]
    if nonnegative:
        modes = [np.abs(mode) for mode in modes]
    grams = [mode.T @ mode for mode in modes]
    weights, fit = start.weights, -np.inf
    for rounds in range(1, max_iterations + 1):
        for mode, one, other in ((0, 1, 2), (1, 0, 2), (2, 0, 1)):
            target = np.zeros_like(modes[mode])
            _project(
                values, coords[one], modes[one], coords[other], modes[other], coords[mode], target
            )
            gram = grams[one] * grams[other]
            fitted = (
                _nonnegative_step(modes[mode] * weights, target, gram)
                if nonnegative
                else target @ np.linalg.pinv(gram, hermitian=True)
            )
            products = fitted.T @ fitted
            weights = np.sqrt(products.diagonal())
            modes[mode] = fitted * ratio(1.0, weights)
            grams[mode] = ratio(products, np.outer(weights, weights))
        misfit = square - 2 * np.vdot(fitted, target) + np.vdot(products, gram)
        previous, fit = fit, 1 - np.sqrt(max(misfit, 0) / square)
        if abs(fit - previous) <= tolerance:
            hubs, authorities, terms = modes
            iterations, change = start.iterations + rounds, float(abs(fit - previous))
            return Factors(weights, hubs, authorities, terms, float(fit), iterations, change)
    raise not_converged("alternating least squares", max_iterations, abs(fit - previous))


def _nonnegative_step(current: Floats, target: Floats, gram: Floats) -> Floats:
    """Give each column in turn its best values that are not negative (Cichocki and Phan, 2009)."""
    rows, wanted = current.T.copy(), target.T.copy()
    for factor in np.flatnonzero(gram.diagonal()):
        step = (wanted[factor] - gram[factor] @ rows) / gram[factor, factor]
        rows[factor] = np.maximum(rows[factor] + step, 0)
    return rows.T.copy()


@kernel
def _project(
    values: Floats,
    one_ids: Integers,
    one: Floats,
    other_ids: Integers,
    other: Floats,
    out_ids: Integers,
    out: Floats,
) -> None:
    """For every factor, multiply the tensor by that factor's vectors in two modes."""
    for entry in range(len(values)):
        value, i, j, k = values[entry], one_ids[entry], other_ids[entry], out_ids[entry]
        for factor in range(out.shape[1]):
            out[k, factor] += value * one[i, factor] * other[j, factor]
