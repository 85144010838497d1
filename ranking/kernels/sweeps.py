"""The kernels of Gauss-Seidel PageRank, for one vector or for a block of ``lanes.WIDTH``."""

import numpy as np

from ..arrays import Floats, Integers
from .compiled import kernel, reducing_kernel
from .lanes import load, store


@kernel
def sweep(
    lengths: Integers,
    sources: Integers,
    weights: Floats | None,
    bounds: tuple[int, int, int],
    damping: float,
    jumps: Floats,
    jump_rows: Integers,
    gains: Floats,
    votes: Floats,
    changes: Floats | None,
    sums: Floats,
) -> None:
    """Give each of a range of places its new vote: its score over the weight of its out-links.

    ``sums`` comes zeroed, and gets the total of the scores and the total of their changes.
    """
    first, stop, link = np.uint64(bounds[0]), np.uint64(bounds[1]), np.uint64(bounds[2])
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    total = moved = zero = load(sums, 0)
    for place in range(first, stop):
        end = link + lengths[place]
        received = zero
        if weights is None:
            # Four at a time, so that each addition need not wait for the one before.
            while link + four <= end:
                received = received + (
                    (load(votes, sources[link]) + load(votes, sources[link + one]))
                    + (load(votes, sources[link + two]) + load(votes, sources[link + three]))
                )
                link += four
        while link < end:
            vote = load(votes, sources[link])
            received = received + (vote if weights is None else vote * weights[link])
            link += one
        score = load(jumps, jump_rows[place]) + received * damping
        change = score - load(votes, place) * (1 / gains[place])
        store(votes, place, score * gains[place])
        if changes is not None:
            store(changes, place, change)
        total, moved = total + score, moved + abs(change)
    store(sums, 0, total)
    store(sums, 1, moved)


@reducing_kernel
def add_inner_products(vectors: Floats, first: int, stop: int, out: Floats) -> None:
    """Add to the lower triangle of ``out`` the rows' inner products over a range of columns."""
    for begin in range(first, stop, 1024):  # A stretch of every row fits in the first cache.
        columns = range(np.uint64(begin), np.uint64(min(begin + 1024, stop)))
        for one in range(len(vectors)):
            for other in range(one + 1):
                total = 0.0
                for column in columns:
                    total += np.float64(vectors[one, column]) * vectors[other, column]
                out[one, other] += total


@kernel
def unload(votes: Floats, places: Integers, outdegree: Floats, scales: Floats, out: Floats) -> None:
    """Turn votes by place into scores by node. ``out`` is some columns of a wider array."""
    for node in range(len(places)):
        weight = outdegree[node] if outdegree[node] else 1.0
        for column in range(out.shape[1]):
            out[node, column] = votes[places[node], column] * weight * scales[column]
