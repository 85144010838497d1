"""A hub × authority × term tensor as an operator, and its implementation in memory."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import coo_array, csr_array, issparse

from ..errors import InputError
from ..jit import kernel
from .arrays import Floats, Integers, unsigned
from .checks import as_rows, check_weights
from .graph import LocalGraph


class TopicLinks(Protocol):
    """The hub × authority matrix that a tensor becomes once its terms are weighted and summed."""

    def matvec(self, authorities: Floats, /) -> Floats: ...

    def rmatvec(self, hubs: Floats, /) -> Floats: ...


class Tensor(ABC):
    """A tensor ``X`` as an operator."""

    shape: tuple[int, int, int]

    @abstractmethod
    def links(self, terms: Floats) -> TopicLinks:
        """``X ×₃ terms``, which serves both the hub step and the authority step."""

    @abstractmethod
    def terms(self, hubs: Floats, authorities: Floats) -> Floats:
        """``X ×₁ hubs ×₂ authorities``"""

    @abstractmethod
    def squares(self) -> Floats:
        """The sum of each authority's squared entries."""


class LocalTensor(Tensor):
    """A matrix with a column for each term, whose row p is the pair (hubs[p], authorities[p])."""

    def __init__(
        self, sides: tuple[int, int], hubs: Integers, authorities: Integers, rows: csr_array
    ) -> None:
        rows.sort_indices()
        self.shape = (*sides, rows.shape[1])
        self.hubs, self.authorities, self.pairs = hubs, authorities, LocalGraph(rows)

    def links(self, terms: Floats) -> TopicLinks:
        return _PairWeights(self, self.pairs.matvec(terms))

    def terms(self, hubs: Floats, authorities: Floats) -> Floats:
        weights = np.empty(len(self.hubs))
        _pair_products(self.hubs, self.authorities, hubs, authorities, weights)
        return self.pairs.rmatvec(weights)

    def squares(self) -> Floats:
        matrix = self.pairs.matrix.astype(np.float64, copy=False)
        by_pair = matrix.power(2).sum(axis=1)
        return np.bincount(self.authorities, by_pair, self.shape[1]).astype(np.float64)


def as_tensor(entries: coo_array) -> LocalTensor:
    """Check a three-dimensional array and prepare it."""
    if not issparse(entries) or entries.ndim != 3:
        raise InputError(
            "the tensor is not a three-dimensional SciPy sparse array.",
            "Build one with scipy.sparse.coo_array((values, (hubs, authorities, terms))).",
        )
    check_weights("the tensor", entries.data)
    hubs, authorities, terms = entries.coords
    width = max(entries.shape[1], 1)
    pairs, pair_of = _numbered(hubs.astype(np.int64) * width + authorities)
    rows = coo_array((entries.data, (pair_of, terms)), shape=(len(pairs), entries.shape[2]))
    hubs, authorities = map(unsigned, np.divmod(pairs, width))
    return LocalTensor(entries.shape[:2], hubs, authorities, as_rows("the tensor", rows))


def _numbered(keys: Integers) -> tuple[Integers, Integers]:
    """The distinct keys in order, and each key's place among them. Most tensors come sorted."""
    steps = np.diff(keys, prepend=-1)
    if (steps < 0).any():
        return np.unique(keys, return_inverse=True)
    return keys[steps > 0], np.cumsum(steps > 0) - 1


@dataclass(frozen=True, eq=False)
class _PairWeights:
    tensor: LocalTensor
    weights: Floats

    def matvec(self, authorities: Floats) -> Floats:
        hubs = np.zeros(self.tensor.shape[0])
        _scatter_add(self.tensor.authorities, self.tensor.hubs, self.weights, authorities, hubs)
        return hubs

    def rmatvec(self, hubs: Floats) -> Floats:
        authorities = np.zeros(self.tensor.shape[1])
        _scatter_add(self.tensor.hubs, self.tensor.authorities, self.weights, hubs, authorities)
        return authorities


@kernel
def _scatter_add(
    starts: Integers, ends: Integers, weights: Floats, values: Floats, out: Floats
) -> None:
    for pair in range(len(weights)):
        out[ends[pair]] += weights[pair] * values[starts[pair]]


@kernel
def _pair_products(
    starts: Integers, ends: Integers, hubs: Floats, authorities: Floats, out: Floats
) -> None:
    for pair in range(len(out)):
        out[pair] = hubs[starts[pair]] * authorities[ends[pair]]
