import pickle
from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import coo_array, random_array
from support.graphs import random_graph

from anchorrank import ranking
from anchorrank.errors import InputError, UsageError
from anchorrank.ranking.partitioned import (
    PartitionedGraph,
    PartitionedTensor,
    row_block,
    tensor_slice,
)

pytestmark = pytest.mark.slow

SEEDS = np.arange(120)[:, None] % [5, 7, 11] == 0


def elsewhere(parts):
    """Everything that crosses to a part, or back, is pickled on the way."""

    def sent(value):
        return pickle.loads(pickle.dumps(value))

    parts = sent(parts)
    return lambda function, arguments: sent(list(map(sent(function), parts, sent(arguments))))


def partitioned(matrix, cuts=(0, 1, 30, 30, 77, 120)):
    blocks = [row_block(first, matrix[first:stop]) for first, stop in pairwise(cuts)]
    return PartitionedGraph(120, elsewhere(blocks), len(blocks))


def assert_agree(one, other):
    arrays = {name: value for name, value in vars(one).items() if np.ndim(value)}
    assert arrays
    for name, array in arrays.items():
        np.testing.assert_allclose(array, getattr(other, name), rtol=0, atol=1e-9)


@pytest.mark.parametrize(("links", "weighted"), [(60, False), (400, False), (400, True)])
@pytest.mark.parametrize(
    ("ranker", "options"),
    [
        (ranking.degree, {}),
        (ranking.pagerank, {}),
        (ranking.pagerank, {"teleport": SEEDS[:, 0], "dangling": "uniform", "solver": "power"}),
        (ranking.topic_pagerank, {"teleports": SEEDS}),
        (ranking.topic_pagerank, {"teleports": SEEDS, "start": SEEDS * [1, 0, 2]}),
        (ranking.trustrank, {"trusted": SEEDS[:, 0], "tolerance": 1e-12}),
        (ranking.hits, {}),
        (ranking.accelerated_hits, {}),
        (ranking.salsa, {}),
    ],
)
def test_a_partitioned_graph_ranks_as_the_whole_does(ranker, options, links, weighted):
    matrix = random_graph(1, links=links, weighted=weighted)
    assert_agree(ranker(partitioned(matrix), **options), ranker(matrix, **options))


def sliced(tensor):
    owner = np.arange(tensor.nnz) % 3
    slices = [
        tensor_slice(
            coo_array(
                (tensor.data[owner == part], [ids[owner == part] for ids in tensor.coords]),
                shape=tensor.shape,
            )
        )
        for part in range(4)
    ]
    return PartitionedTensor(tensor.shape, elsewhere(slices), len(slices))


def test_a_partitioned_tensor_has_the_factors_of_the_whole():
    tensor = random_array((30, 30, 50), density=0.01, rng=1)
    whole, parts = ranking.tophits(tensor, 5), ranking.tophits(sliced(tensor), 5)
    assert_agree(whole, parts)
    assert parts.fit == pytest.approx(whole.fit, abs=1e-12)


def test_a_block_is_sent_only_the_entries_that_it_touches():
    block, sizes = row_block(5, random_graph(1)[5:8]), []

    def map_parts(function, arguments):
        sizes.append(np.size(arguments[0]))
        return map(function, [block], arguments)

    PartitionedGraph(120, map_parts, 1).matvec(np.ones(120))
    assert sizes[-1] == len(set(random_graph(1)[5:8].indices))


def test_methods_that_read_the_links_themselves_say_so():
    with pytest.raises(UsageError, match="harmonic centrality cannot run on a partitioned graph"):
        ranking.harmonic(partitioned(random_graph(1)))
    with pytest.raises(UsageError, match="greedy"):
        ranking.tophits(sliced(random_array((9, 9, 9), density=0.1, rng=1)), solver="als")


def test_blocks_that_overlap_are_refused():
    blocks = [row_block(0, random_graph(1)[:70]), row_block(60, random_graph(1)[60:])]
    with pytest.raises(InputError, match="overlap"):
        PartitionedGraph(120, elsewhere(blocks), 2)
