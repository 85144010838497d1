"""The rankers as their definitions read, on dense matrices."""

import numpy as np


def by_rows(matrix):
    """Each row scaled to sum 1, or left at 0."""
    sums = matrix.sum(axis=1, keepdims=True)
    return matrix / np.where(sums, sums, 1)


def dense_pagerank(adjacency, damping=0.85, teleport=None, dangling="teleport"):
    moves = by_rows(adjacency.toarray().astype(float))
    uniform = np.full(len(moves), 1 / len(moves))
    jumps = uniform if teleport is None else teleport / np.sum(teleport)
    moves[~moves.any(axis=1)] = jumps if dangling == "teleport" else uniform
    return np.linalg.solve(np.eye(len(moves)) - damping * moves.T, (1 - damping) * jumps)


def dense_hits(to_authorities, to_hubs, zeta=1.0):
    """(hubs, authorities) after 2⁴⁰ rounds from all ones, by squaring the matrix of one round."""
    rounds = zeta * to_authorities @ to_hubs + (1 - zeta) / len(to_hubs)
    for _ in range(40):
        rounds = rounds @ rounds
        rounds /= rounds.max()
    authorities = rounds @ to_authorities.sum(axis=1)
    hubs = to_hubs @ authorities
    return hubs / hubs.sum(), authorities / authorities.sum()


def l1(one, other):
    return np.abs(np.asarray(one) - other).sum(axis=0).max()
