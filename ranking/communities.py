"""Communities of hubs and authorities, from the leading singular vectors."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats, Integers, best
from .checks import check_count
from .graph import Adjacency, Graph, as_graph
from .kernels.blas import serial_blas
from .kernels.dense import length
from .results import Labelled, with_labels
from .solvers.lanczos import largest_eigenpairs

# Of a vector of length 1, an entry below this is rounding noise.
_NOISE = 1e-6
# An end of a vector with less of its squared length only keeps it orthogonal to the others.
_FAINT = 0.01
# Half of a community has a cosine of 0.71 with the whole, and is worth showing.
_REPEAT = 0.8
_DENSE_SIZE = 64


@dataclass(frozen=True, eq=False)
class Community(Labelled):
    """One end of a pair of singular vectors. Node numbers are listed best first."""

    pair: int
    """Which pair: 0 is that of HITS."""
    sign: int
    """1 for the end with the pair's largest authority, -1 for the other."""
    strength: float
    """The pair's singular value."""
    authorities: Integers
    authority_scores: Floats
    hubs: Integers
    hub_scores: Floats

    def _vectors(self) -> dict[Any, Floats]:
        members = np.union1d(self.authorities, self.hubs)
        vectors = {"authorities": np.zeros(len(members)), "hubs": np.zeros(len(members))}
        vectors["authorities"][members.searchsorted(self.authorities)] = self.authority_scores
        vectors["hubs"][members.searchsorted(self.hubs)] = self.hub_scores
        return vectors

    def _index(self) -> list[Any]:
        members: list[int] = np.union1d(self.authorities, self.hubs).tolist()
        return members if self.nodes is None else [self.nodes[member] for member in members]


@serial_blas()
def communities(adjacency: Adjacency, count: int = 10, *, size: int = 20) -> list[Community]:
    """Find densely linked groups in the top ``count`` singular vector pairs, strongest first.

    Each sign of each pair is a community, given by at most ``size`` hubs and authorities, with
    their entries in the vectors of length 1. One that is nearly empty is left out, as is one
    whose authorities repeat those of an earlier community.

    >>> from anchorrank.ranking import communities
    >>> links = [(0, 2), (1, 2), (3, 4)]
    >>> [community.authorities.tolist() for community in communities(links)]
    [[2], [4]]

    References:
        J. Kleinberg. Authoritative sources in a hyperlinked environment. Journal of the ACM 46(5),
        1999.
    """
    graph = as_graph(adjacency)
    check_count("count", count)
    check_count("size", size)
    found: list[Community] = []
    for pair, (strength, authorities) in enumerate(_singular_vectors(graph, count)):
        hubs = graph.matvec(authorities) / strength
        for sign in (1, -1):
            end = np.maximum(sign * authorities, 0)
            if end @ end < _FAINT:
                continue
            new = Community(
                pair, sign, strength, *_leaders(end, size), *_leaders(sign * hubs, size)
            )
            if new.hubs.size and all(_cosine(new, old) < _REPEAT for old in found):
                found.append(with_labels(new, graph.labels))
    return found


def _singular_vectors(graph: Graph, count: int) -> Iterator[tuple[float, Floats]]:
    """The largest non-zero singular values, each with its right vector."""
    linking = np.flatnonzero(graph.outdegree)
    if not linking.size:
        return
    if len(linking) <= max(_DENSE_SIZE, 2 * count + 1):
        squares, vectors = _from_few_hubs(graph, linking, count)
    else:
        squares, vectors = largest_eigenpairs(graph.gram_matvec, graph.size, count)
    for square, vector in zip(squares, vectors, strict=True):
        if square > _NOISE**2 * squares[0]:
            sign = np.sign(vector[np.abs(vector).round(9).argmax()])
            yield float(np.sqrt(square)), vector * (sign / length(vector))


def _from_few_hubs(graph: Graph, linking: Integers, count: int) -> tuple[Floats, Floats]:
    """A dense solver keeps tied parts of a graph apart, where an iteration would mix them."""

    def authorities(hubs: Floats) -> Floats:
        scores = np.zeros(graph.size)
        scores[linking] = hubs
        return graph.rmatvec(scores)

    products = [graph.matvec(authorities(unit))[linking] for unit in np.eye(len(linking))]
    squares, vectors = np.linalg.eigh(products)
    leading = best(squares, count)
    return squares[leading], np.array([authorities(hubs) for hubs in vectors.T[leading]])


def _leaders(scores: Floats, size: int) -> tuple[Integers, Floats]:
    members = np.flatnonzero(scores > _NOISE)
    # Rounding keeps noise from deciding the order of nodes that are tied.
    nodes = members[best(scores[members].round(9), size)]
    return nodes, scores[nodes]


def _cosine(one: Community, other: Community) -> float:
    """The cosine between two communities' authorities."""
    _, here, there = np.intersect1d(one.authorities, other.authorities, return_indices=True)
    lengths = np.linalg.norm(one.authority_scores) * np.linalg.norm(other.authority_scores)
    return float(one.authority_scores[here] @ other.authority_scores[there] / lengths)
