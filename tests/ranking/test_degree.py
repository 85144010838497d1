import numpy as np
import pytest
from support.graphs import random_graph

from anchorrank.errors import InputError
from anchorrank.ranking import cocitation, coupling, degree

either_kind = pytest.mark.parametrize("weighted", [False, True])


@either_kind
def test_degrees_are_the_sums_of_columns_and_rows(weighted):
    matrix = random_graph(1, weighted=weighted)
    result, dense = degree(matrix), matrix.toarray()
    assert result.indegree == pytest.approx(dense.sum(axis=0))
    assert result.outdegree == pytest.approx(dense.sum(axis=1))
    assert result.degree == pytest.approx((dense + dense.T).sum(axis=0))


@either_kind
def test_related_nodes_are_rows_of_the_two_products_without_the_diagonal(weighted):
    matrix = random_graph(2, weighted=weighted)
    dense, others = matrix.toarray(), 1 - np.eye(120)
    for related, product in ((cocitation, dense.T @ dense), (coupling, dense @ dense.T)):
        np.testing.assert_allclose([related(matrix, node) for node in range(120)], product * others)


@pytest.mark.parametrize("node", [-1, 120, 1.5])
def test_an_unknown_node_is_refused(node):
    with pytest.raises(InputError, match="no node"):
        cocitation(random_graph(2), node)
