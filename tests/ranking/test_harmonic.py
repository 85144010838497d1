import igraph
import numpy as np
import pytest
from support.graphs import random_graph, real_graph

from anchorrank.errors import UsageError
from anchorrank.ranking import harmonic


def by_igraph(matrix):
    graph = igraph.Graph(matrix.shape[0], np.transpose(matrix.nonzero()), True)
    return np.array(graph.harmonic_centrality(mode="in", normalized=False))


@pytest.mark.parametrize(("size", "links"), [(10, 12), (120, 150), (900, 4000)])
def test_small_graphs_are_exact_whatever_their_weights(size, links):
    matrix = random_graph(size, size, links, weighted=True)
    result = harmonic(matrix)
    np.testing.assert_allclose(result.scores, by_igraph(matrix))
    assert result.standard_error == 0


@pytest.mark.slow
def test_a_real_crawl_agrees_with_igraph():
    matrix = real_graph("hollins-links.tsv.gz")
    np.testing.assert_allclose(harmonic(matrix).scores, by_igraph(matrix))


def test_estimates_are_unbiased_and_within_the_stated_error():
    matrix = random_graph(1, 400, 1500)
    results = [harmonic(matrix, samples=70, seed=seed) for seed in range(200)]
    errors = np.array([result.scores for result in results]) - by_igraph(matrix)
    stated = results[0].standard_error
    assert stated / 4 < errors.std(axis=0).max() <= stated
    assert abs(errors.mean(axis=0)).max() < 3 * stated / np.sqrt(200)
    np.testing.assert_array_equal(harmonic(matrix, samples=70, seed=3).scores, results[3].scores)


def test_no_samples_are_refused():
    with pytest.raises(UsageError, match="samples"):
        harmonic(random_graph(1), samples=0)
