"""The back button: links that lead back from dangling nodes."""

from scipy.sparse import csr_array, diags_array

from .graph import Adjacency, as_local, local_graph


def back_button(adjacency: Adjacency) -> csr_array:
    """Give each node without out-links a link back to every node that links to it.

    A link back has the weight of the link that it returns. Any ranker takes the result, which is
    a sparse matrix unless the nodes have labels.

    >>> from anchorrank.ranking import back_button
    >>> back_button([[0, 1, 0], [0, 0, 1], [0, 0, 0]]).toarray().tolist()
    [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0]]
    """
    graph = as_local(adjacency, "the back button")
    matrix = graph.matrix
    dangling = diags_array(graph.outdegree == 0, dtype=matrix.dtype)
    links = csr_array(matrix + (matrix @ dangling).T)
    return links if graph.labels.values is None else local_graph(links, graph.labels)
