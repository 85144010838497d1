"""TOPHITS: hubs and authorities by topic, from the words of the links."""

from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy.sparse import coo_array, diags_array

from ..errors import UsageError
from .arrays import best, ratio
from .checks import check_choice, check_count, check_share, check_stopping
from .conversion import is_table, to_tensor
from .factors import Factors, with_modes
from .solvers.als import alternate
from .solvers.block_parafac import block_parafac
from .solvers.parafac import greedy_parafac
from .solvers.tensor_reduction import TensorReduction
from .tensor import LocalTensor, Tensor, as_tensor

TensorSolver: TypeAlias = Literal["auto", "greedy", "als", "nonnegative"]

# On a smaller tensor the greedy solver takes only milliseconds.
_ENTRIES_FOR_BLOCKS = 10_000
# With fewer hubs, authorities or terms, ALS may mix topics without any loss of fit.
_SIDE_FOR_BLOCKS = 8


def tophits(
    tensor: coo_array | Tensor | Any,
    factors: int = 20,
    tolerance: float = 1e-6,
    *,
    solver: TensorSolver = "auto",
    balance: float = 0.0,
    seed: int = 0,
    max_iterations: int = 10_000,
) -> Factors:
    """Split a tensor into topics, each with its hubs, its authorities and its terms.

    ``tensor[i, j, k]`` is the weight of i's links to j that carry term k. It can be a sparse or
    dense array, or a table with the columns source, target, term and optionally weight. There are
    fewer than ``factors`` topics if fewer explain the whole tensor.

    Args:
        tolerance: "greedy" stops once a step changes a factor's weight by this share of it, and
            "als" and "nonnegative" once a round changes the fit by this much. On a large tensor,
            "auto" stops once a round improves the fit by a share of √tolerance.
        solver: "greedy" fits one factor at a time, as in the paper. "als" then refits all of them
            together, by alternating least squares; "nonnegative" does so without negative entries.
            "auto" is "greedy" on a tensor of under 10,000 entries. On a larger one it finds all
            factors at once and refits them, which is many times faster and usually fits better.
        balance: Divide each authority's entries by their norm to this power, from 0 to 1, so that
            the most linked take fewer factors. The result describes the divided tensor.
        seed: For the start of "auto", and for a greedy factor that finds nothing from all ones.

    >>> from anchorrank.ranking import tophits
    >>> from scipy.sparse import coo_array
    >>> topics = tophits(coo_array(([3.0, 2.0], ([0, 1], [1, 2], [0, 1])), shape=(3, 3, 2)))
    >>> topics.weights.round(6).tolist(), topics.authorities.argmax(axis=0).tolist()
    ([3.0, 2.0], [1, 2])

    References:
        T. Kolda, B. Bader and J. Kenny. Higher-order web link analysis using multilinear algebra.
        IEEE International Conference on Data Mining, 2005.
    """
    check_count("factors", factors)
    check_stopping(tolerance, max_iterations)
    check_choice("solver", solver, TensorSolver)
    check_share("balance", balance, "[0, 1]")
    check_count("seed", seed, least=0)
    if isinstance(tensor, Tensor):
        if solver not in ("auto", "greedy") or balance:
            raise UsageError(
                "a partitioned tensor can only be fitted by the greedy solver, without balance.",
                "Give the whole tensor.",
            )
        ones = np.ones(tensor.shape[2])
        found = greedy_parafac(tensor, ones, factors, tolerance, max_iterations, seed)
        return _signed(_heaviest_first(found))
    nodes = terms = None
    if is_table(tensor):
        tensor, nodes, terms = to_tensor(tensor)
    elif isinstance(tensor, np.ndarray):
        tensor = coo_array(tensor)
    whole = _balanced(as_tensor(tensor), balance)
    reduction = TensorReduction(whole)
    reduced, limits = reduction.tensor, (tolerance, max_iterations)
    problem = reduced, reduction.all_terms, factors, *limits, seed
    is_large = whole.pairs.matrix.nnz >= _ENTRIES_FOR_BLOCKS
    use_blocks = solver == "auto" and is_large and min(reduced.shape) >= _SIDE_FOR_BLOCKS
    found = (block_parafac(*problem) if use_blocks else None) or greedy_parafac(*problem)
    if solver in ("als", "nonnegative") and found.weights.size:
        found = alternate(reduced, found, *limits, nonnegative=solver == "nonnegative")
    return with_modes(_signed(reduction.expand(_heaviest_first(found))), nodes, terms)


def _balanced(tensor: LocalTensor, balance: float) -> LocalTensor:
    if not balance:
        return tensor
    scales = ratio(1.0, np.sqrt(tensor.squares())) ** balance
    rows = diags_array(scales[tensor.authorities]).tocsr() @ tensor.pairs.matrix
    return LocalTensor(tensor.shape[:2], tensor.hubs, tensor.authorities, rows)


def _heaviest_first(found: Factors) -> Factors:
    order = best(found.weights, int(np.count_nonzero(found.weights)))
    return replace(
        found,
        weights=found.weights[order],
        hubs=found.hubs[:, order],
        authorities=found.authorities[:, order],
        terms=found.terms[:, order],
    )


def _signed(found: Factors) -> Factors:
    """Flip signs in pairs, in place, so that the large entries are positive."""
    for mode in (found.authorities, found.terms):
        flipped = mode.max(axis=0, initial=0) < -mode.min(axis=0, initial=0)
        mode[:, flipped] *= -1
        found.hubs[:, flipped] *= -1
    return found
