"""What PARAFAC needs of a hub × authority × term tensor, and one in memory that provides it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import coo_array, csr_array, issparse

from ..errors import InputError
from .arrays import Floats, Integers, frozen, unsigned
from .checks import as_rows, check_weights
from .graph import LocalGraph
from .kernels.compiled import kernel


class TopicLinks(Protocol):
    """The hub × authority matrix that a tensor becomes once its terms are weighted and summed."""

    def gather(self, authorities: Floats, /) -> Floats: ...

    def spread(self, hubs: Floats, /) -> Floats: ...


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
    """A tensor as a matrix with a row for each linked pair of nodes and a column for each term."""

    def __init__(self, entries: coo_array) -> None:
        if not issparse(entries) or entries.ndim != 3:
            raise InputError(
                "the tensor is not a three-dimensional SciPy sparse array.",
                "Build one with scipy.sparse.coo_array((values, (hubs, authorities, terms))).",
            )
        check_weights("the tensor", entries.data)
        self.shape = entries.shape
        hubs, authorities, terms = entries.coords
        keys = hubs.astype(np.int64) * self.shape[1] + authorities
        pairs, rows = np.unique(keys, return_inverse=True)
        values = entries.data if entries.dtype == bool else entries.data.astype(np.float64)
        matrix = csr_array((values, (rows, terms)), shape=(len(pairs), self.shape[2]))
        self.pairs = LocalGraph(as_rows("the tensor", matrix))
        self.hubs, self.authorities = map(unsigned, np.divmod(pairs, max(self.shape[1], 1)))

    def links(self, terms: Floats) -> TopicLinks:
        return _PairWeights(self, self.pairs.gather(terms))

    def terms(self, hubs: Floats, authorities: Floats) -> Floats:
        return self.pairs.spread(hubs.take(self.hubs) * authorities.take(self.authorities))

    def squares(self) -> Floats:
        matrix = self.pairs.matrix.astype(np.float64, copy=False)
        by_pair = matrix.power(2).sum(axis=1)
        return np.bincount(self.authorities, by_pair, self.shape[1]).astype(np.float64)


@dataclass(frozen=True, eq=False)
class _PairWeights:
    tensor: LocalTensor
    weights: Floats

    def gather(self, authorities: Floats) -> Floats:
        hubs = np.zeros(self.tensor.shape[0])
        _carry(self.tensor.authorities, self.tensor.hubs, self.weights, frozen(authorities), hubs)
        return hubs

    def spread(self, hubs: Floats) -> Floats:
        authorities = np.zeros(self.tensor.shape[1])
        _carry(self.tensor.hubs, self.tensor.authorities, self.weights, frozen(hubs), authorities)
        return authorities


@kernel
def _carry(starts: Integers, ends: Integers, weights: Floats, values: Floats, out: Floats) -> None:
    for pair in range(len(weights)):
        out[ends[pair]] += weights[pair] * values[starts[pair]]
