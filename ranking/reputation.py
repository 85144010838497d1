"""Reputation: who is known for a term, and which terms a page is known for.

Every model is linear in the vector of pages that contain the term. So one page's reputation on all
terms takes a single solve of the transposed system, not one solve for each term.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from ..errors import InputError
from .arrays import Floats, ratio
from .checks import (
    Sparse,
    as_rows,
    as_weights,
    check_choice,
    check_share,
    check_stopping,
    not_converged,
)
from .graph import Adjacency, Graph, LocalGraph, as_graph
from .labels import NodeWeights
from .related import indicator
from .results import Scores, with_labels

Model: TypeAlias = Literal["ratio", "one-level", "two-level", "two-level-hub"]
_Step: TypeAlias = Callable[[Floats], Floats]


def reputation(
    adjacency: Adjacency,
    pages: NodeWeights,
    *,
    model: Model = "one-level",
    jump: float = 0.15,
    tolerance: float = 1e-10,
    max_iterations: int = 10_000,
) -> Scores:
    """Score each node's reputation on a term, given the ``pages`` that contain the term.

    Args:
        model: "ratio" is the share of those pages that link to the node. The others are the visits
            of a surfer who jumps to one of those pages with probability ``jump``, and otherwise
            follows links: forward in "one-level"; forward and backward in turn in "two-level",
            which counts the forward visits, and "two-level-hub", which counts the backward ones.
        tolerance: A bound on the L1 error.

    A surfer at a dangling node is lost, so scores sum to 1 at most. Without such pages, all are 0.

    >>> from anchorrank.ranking import reputation
    >>> links = [(0, 2), (1, 2), (1, 3)]
    >>> reputation(links, [True, True, False, False], model="ratio").scores.tolist()
    [0.0, 0.0, 1.0, 0.5]

    References:
        D. Rafiei and A. Mendelzon. What is this page known for? Computing web page reputations.
        Computer Networks 33, 2000.
    """
    graph = as_graph(adjacency)
    walk = _Walk(graph, model, jump, tolerance, max_iterations)
    mask = as_weights("pages", graph.labels.weights("pages", pages), (graph.size,)) > 0
    holds = mask.astype(np.float64)
    if not holds.any():
        return with_labels(Scores(holds, 0, 0.0, 0.0), graph.labels)
    return with_labels(walk.from_pages(holds / holds.sum()), graph.labels)


def known_for(
    adjacency: Adjacency,
    node: Hashable,
    terms: Sparse,
    *,
    model: Model = "one-level",
    jump: float = 0.15,
    tolerance: float = 1e-10,
    max_iterations: int = 10_000,
) -> Scores:
    """Score one node's ``reputation`` on every term. The error bound holds for each score.

    ``terms`` has a row for each node and a column for each term, and is not zero where the page
    contains the term.

    >>> from anchorrank.ranking import known_for
    >>> from scipy.sparse import csr_array
    >>> links, terms = [(0, 2), (1, 0)], csr_array([[1, 1], [0, 1], [0, 0]])
    >>> known_for(links, 2, terms, model="ratio").scores.tolist()
    [1.0, 0.5]
    """
    graph = as_graph(adjacency)
    walk = _Walk(graph, model, jump, tolerance, max_iterations)
    rows = as_rows("the term matrix", terms)
    if rows.shape[0] != graph.size:
        raise InputError(
            f"the term matrix has {rows.shape[0]} rows for {graph.size} nodes.",
            "Give it a row for each node and a column for each term.",
        )
    reach = walk.to_node(indicator(graph, node))
    holds = LocalGraph(rows.astype(bool, copy=False))
    return replace(reach, scores=ratio(holds.rmatvec(reach.scores), holds.indegree))


def contributions(graph: Graph, node: int, tolerance: float) -> Floats:
    """Return what each page adds to a node's one-level reputation, if only it has a term.

    The node's reputation on any term is the mean of these over the pages that contain the term.
    """
    return _Walk(graph, "one-level", 0.15, tolerance, 10_000).to_node(indicator(graph, node)).scores


@dataclass(frozen=True)
class _Walk:
    graph: Graph
    model: Model
    jump: float
    tolerance: float
    max_iterations: int

    def __post_init__(self) -> None:
        check_choice("model", self.model, Model)
        check_share("jump", self.jump, "(0, 1]")
        check_stopping(self.tolerance, self.max_iterations)

    def from_pages(self, pages: Floats) -> Scores:
        """Every node's reputation, given the distribution that the surfer jumps by."""
        if self.model == "ratio":
            return Scores(self.graph.rmatvec(pages), 1, 0.0, 0.0)
        if self.model == "one-level":
            return self._one_level(pages)
        by_outdegree, by_indegree = self._shares()
        steps: list[_Step] = [
            lambda x: self.graph.rmatvec(by_outdegree * x),
            lambda x: self.graph.matvec(by_indegree * x),
        ]
        last, other = steps if self.model == "two-level" else steps[::-1]
        jumps = self.jump / 2 * pages
        return self._series(jumps + last(jumps), lambda x: last(other(x)), passes=2, norm=1)

    def to_node(self, node: Floats) -> Scores:
        """What a jump to each page adds to one node's reputation: ``from_pages`` transposed."""
        if self.model == "ratio":
            return Scores(self.graph.matvec(node), 1, 0.0, 0.0)
        by_outdegree, by_indegree = self._shares()
        steps: list[_Step] = [
            lambda x: by_outdegree * self.graph.matvec(x),
            lambda x: by_indegree * self.graph.rmatvec(x),
        ]
        if self.model == "one-level":
            return self._series(self.jump * node, steps[0], passes=1, norm=np.inf)
        last, other = steps if self.model == "two-level" else steps[::-1]
        # Jumps land on both levels, so both count, and so does the error of both.
        half = self._series(self.jump * node, lambda x: other(last(x)), passes=2, norm=np.inf)
        return replace(half, scores=(half.scores + last(half.scores)) / 2)

    def _shares(self) -> tuple[Floats, Floats]:
        stay = 1 - self.jump
        return ratio(stay, self.graph.outdegree), ratio(stay, self.graph.indegree)

    def _one_level(self, pages: Floats) -> Scores:
        """This is PageRank, except that surfers are lost at dangling nodes."""
        from .pagerank import pagerank

        stay = 1 - self.jump
        # An error in the dangling nodes' share comes back in the scale, magnified by stay / jump.
        rank = pagerank(
            self.graph,
            stay,
            self.tolerance * self.jump,
            teleport=pages,
            max_iterations=self.max_iterations,
        )
        kept = self.jump / (self.jump + stay * rank.scores[self.graph.outdegree == 0].sum())
        return replace(rank, scores=kept * rank.scores, error_bound=rank.error_bound / self.jump)

    def _series(self, first: Floats, step: _Step, *, passes: int, norm: float) -> Scores:
        """Sum ``first``, ``step(first)``, ...; each pass shrinks the norm by ``1 − jump``."""
        shrink = (1 - self.jump) ** passes
        total, term = first.copy(), first
        for iterations in range(passes, self.max_iterations + passes, passes):
            term = step(term)
            total += term
            residual = float(np.linalg.norm(term, norm))
            bound = residual * shrink / (1 - shrink) + np.finfo(np.float64).eps / self.jump
            if bound <= self.tolerance:
                return Scores(total, iterations, residual, float(bound))
        raise not_converged("reputation", iterations, residual)
