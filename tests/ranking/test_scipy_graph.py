import numpy as np
import pytest
from scipy import sparse

from anchorrank import ranking
from anchorrank.ranking.scipy_graph import ScipyGraph


def weighted_hits(graph):
    return ranking.weighted_hits(graph, np.arange(90) % 7)


@pytest.mark.parametrize(
    "ranker", [ranking.hits, ranking.accelerated_hits, ranking.salsa, weighted_hits]
)
@pytest.mark.parametrize("density", [0, 0.01, 0.2])
def test_rankers_give_what_they_give_on_the_kernels(ranker, density):
    matrix = sparse.random_array((90, 90), density=density, format="csr", rng=1)
    found, expected = ranker(ScipyGraph(matrix)), ranker(matrix)
    np.testing.assert_allclose(found.authorities, expected.authorities, atol=1e-9)
    np.testing.assert_allclose(found.hubs, expected.hubs, atol=1e-9)
