"""PARAFAC for a large tensor: all factors in each pass over the entries, in single precision.

The search is greedy PARAFAC for all factors at once. Each is fitted to what the factors before it
leave at that moment, which is ALS with only a triangle of the normal equations. Unlike ALS from a
random start, it does not split a topic between factors or let them cancel each other. It runs with
spare factors, since a start may settle on a minor topic. ALS then refits the heaviest together.
"""

import numpy as np

from ..arrays import Floats, Integers, best
from ..checks import not_converged
from ..factors import Factors
from ..kernels.blas import serial_blas
from ..kernels.lanes import WIDTH
from ..tensor import LocalTensor
from .als import Equations, Model, Rule, Step, linear_step
from .khatri_rao import Matrix

# The search only has to tell which factors are the heaviest. It ends once their weights change by
# this share on average.
_SETTLED = 0.02
_SEARCH_ROUNDS = 40
# In a start at one authority, the others have less than this weight.
_FAINT = 1e-3
# Single precision cannot resolve a smaller gain, or a lighter factor.
_RESOLUTION = 1e-5
# Keeps factors from growing without bound while they cancel each other.
_RIDGE = 0.005


@serial_blas()
def block_parafac(
    tensor: LocalTensor,
    all_terms: Floats,
    count: int,
    tolerance: float,
    max_iterations: int,
    seed: int,
) -> Factors | None:
    """Return up to ``count`` factors. ``all_terms`` is the reduced form of a vector of ones.

    In a tensor without noise, all starts can settle on the heaviest topics, and the spare factors
    then vanish. If that leaves topics out, the result is None.
    """
    model, width = Model(tensor), (count * 3 // 2 // WIDTH + 1) * WIDTH
    model.start_from(_start(tensor, all_terms, width, seed), np.float32)
    model.keep(_search(model, count, min(_SEARCH_ROUNDS, max_iterations)), np.float32)
    ridge = _ridge(_RIDGE * max(1 - model.explained, _RESOLUTION))
    gain = _settle(model, ridge, max(tolerance**0.5, _RESOLUTION), max_iterations)
    # A last round takes away the ridge's bias, and gives the fit to double precision.
    model.keep(np.arange(model.count), np.float64)
    model.refit(_ridge(1e-10))
    if model.count < count and model.fit < 1 - _RESOLUTION:
        return None
    return model.factors(0, gain * model.fit)


def _start(tensor: LocalTensor, all_terms: Floats, width: int, seed: int) -> list[Matrix]:
    """A random start finds broad topics, so half of the factors start at the top authorities."""
    rng = np.random.default_rng(seed)
    authorities, terms = (rng.random((size, width), np.float32) for size in tensor.shape[1:])
    terms *= all_terms.astype(np.float32)[:, None]
    leaders = best(tensor.squares(), width // 2)
    authorities[:, : len(leaders)] *= _FAINT
    authorities[leaders, np.arange(len(leaders))] = 1
    # The hubs are refitted first.
    return [np.zeros((tensor.shape[0], width), np.float32), authorities, terms]


def _search(model: Model, count: int, rounds: int) -> Integers:
    """Return the heaviest factors. The fit cannot tell when to stop, as a round may lower it."""
    for _ in range(rounds):
        previous = model.weights
        model.refit(_deflation)
        heaviest = best(model.weights, count)
        heaviest = heaviest[model.weights[heaviest] > _RESOLUTION]
        if np.abs(1 - previous[heaviest] / model.weights[heaviest]).mean() <= _SETTLED:
            break
    return heaviest


def _settle(model: Model, rule: Rule, least_gain: float, max_iterations: int) -> float:
    """Refit until a round changes the fit by a share of ``least_gain``, and return that share."""
    previous, gain = 0.0, 1.0
    while gain > least_gain or not previous:
        if model.rounds >= max_iterations:
            raise not_converged("TOPHITS", max_iterations, gain)
        model.refit(rule)
        gain, previous = abs(1 - previous / model.explained), model.explained
    return gain


def _deflation(equations: Equations) -> Step:
    earlier = np.triu(equations.cosines, 1)
    return linear_step(equations, np.linalg.inv(earlier + np.eye(len(earlier))))


def _ridge(penalty: float) -> Rule:
    def rule(equations: Equations) -> Step:
        penalties = penalty * np.eye(len(equations.cosines))
        return linear_step(equations, np.linalg.inv(equations.cosines + penalties))

    return rule
