import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

from anchorrank.ranking.node_clusters import leiden


def groups(labels):
    return [set(np.flatnonzero(labels == n).tolist()) for n in range(labels.max() + 1)]


def test_planted_groups_are_found_and_numbered_by_size():
    chances = np.where(np.eye(3), 0.5, 0.01)
    graph = nx.stochastic_block_model([20, 40, 30], chances, seed=1, directed=True)
    small, large, middle = graph.graph["partition"]
    assert groups(leiden(nx.to_scipy_sparse_array(graph))) == [large, middle, small]


def test_the_karate_club_reaches_nearly_its_best_modularity():
    graph = nx.karate_club_graph()
    found = groups(leiden(nx.to_scipy_sparse_array(graph, weight=None)))
    assert nx.community.modularity(graph, found, weight=None) > 0.41


def test_clusters_are_connected_and_the_same_every_time():
    graph = nx.gnm_random_graph(300, 500, seed=2, directed=True)
    labels = leiden(nx.to_scipy_sparse_array(graph))
    assert (labels == leiden(nx.to_scipy_sparse_array(graph))).all()
    assert all(nx.is_weakly_connected(graph.subgraph(group)) for group in groups(labels))
    assert set(np.flatnonzero(labels < 0)) == set(nx.isolates(graph))


def test_a_star_and_a_single_link_are_a_cluster_each():
    links = csr_array((np.ones(4), ([0, 2, 2, 2], [1, 3, 4, 5])), shape=(6, 6))
    assert leiden(links).tolist() == [1, 1, 0, 0, 0, 0]


@pytest.mark.parametrize("matrix", [np.zeros((0, 0)), np.zeros((2, 2)), np.eye(2)])
def test_nodes_without_links_to_others_are_in_no_cluster(matrix):
    assert leiden(csr_array(matrix)).tolist() == [-1] * len(matrix)
