"""A way out of pages without links."""

from scipy.sparse import csr_array, diags_array

from .graph import Adjacency, as_local


def back_button(adjacency: Adjacency) -> csr_array:
    """Give each node without out-links a link back to every node that links to it.

    A link back has the weight of the link that it returns. Any ranker takes the result.

    >>> back_button(from_edges([(0, 1), (1, 2)])).toarray().tolist()
    [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0]]
    """
    graph = as_local(adjacency, "the back button")
    matrix = graph.matrix
    dangling = diags_array(graph.outdegree == 0, dtype=matrix.dtype)
    return csr_array(matrix + (matrix @ dangling).T)
