import numpy as np
import pytest
from support.graphs import from_edges, random_graph
from support.oracles import by_rows, l1

from anchorrank.ranking import salsa


def test_two_components_have_their_known_scores():
    result = salsa(from_edges([(0, 3), (1, 3), (1, 4), (2, 5)]))
    assert result.authorities == pytest.approx([0, 0, 0, 4 / 9, 2 / 9, 1 / 3])
    assert result.hubs == pytest.approx([2 / 9, 4 / 9, 1 / 3, 0, 0, 0])


def walk(dense):
    """Back along a link, then forward along one, from a uniform start on nodes with in-links."""
    start = dense.any(axis=0) / dense.any(axis=0).sum()
    return start @ np.linalg.matrix_power(by_rows(dense.T) @ by_rows(dense), 1 << 20)


@pytest.mark.parametrize("links", [40, 90, 400])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_closed_form_is_the_limit_of_the_walk(links, weighted):
    matrix = random_graph(links, links=links, weighted=weighted)
    result = salsa(matrix)
    assert l1(result.authorities, walk(matrix.toarray())) < 1e-8
    assert l1(result.hubs, walk(matrix.toarray().T)) < 1e-8
