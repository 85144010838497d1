import numpy as np
import pytest
from support.graphs import TEN_PAGES, from_edges, random_graph

from anchorrank.ranking import communities
from anchorrank.ranking.solvers.lanczos import largest_eigenpairs


def test_ten_pages_have_their_known_communities():
    first, second, *others = communities(TEN_PAGES, 3)
    strengths = [first.strength, second.strength, others[0].strength]
    assert strengths == pytest.approx([2.128437, 1.989044, 1.744751], abs=1e-6)
    assert sorted(first.authorities) == [0, 1, 2, 3, 4, 5]
    assert second.authorities.tolist() == [9, 8, 6, 7]
    assert second.authority_scores == pytest.approx([0.655496, 0.542155, 0.405119, 0.33507], 1e-5)


@pytest.mark.parametrize("size", [40, 300])
def test_communities_are_ends_of_the_dense_singular_vectors(size):
    matrix = random_graph(1, size, 4 * size, weighted=True)
    hubs, strengths, authorities = np.linalg.svd(matrix.toarray())
    found = communities(matrix, 5, size=4)
    assert {community.sign for community in found} == {1, -1}
    for community in found:
        right, left = authorities[community.pair], hubs[:, community.pair]
        sign = community.sign * np.sign(right[abs(right).argmax()])
        assert community.strength == pytest.approx(strengths[community.pair])
        assert community.authority_scores == pytest.approx(np.sort(sign * right)[:-5:-1], abs=1e-6)
        assert community.hub_scores == pytest.approx(sign * left[community.hubs], abs=1e-6)


def two_senses(second_size):
    first = [(hub, page) for hub in range(10, 15) for page in (0, 1, 2)]
    second = [(hub, page) for hub in range(20, 20 + second_size) for page in (3, 4, 5)]
    return from_edges([*first, *second, (30, 0), (30, 3)])


def test_the_two_ends_of_a_vector_separate_senses_that_hits_mixes():
    found = [sorted(community.authorities) for community in communities(two_senses(5), 2)]
    assert found[0] == [0, 1, 2, 3, 4, 5]
    assert sorted(found[1:]) == [[0, 1, 2], [3, 4, 5]]


def test_an_end_that_repeats_an_earlier_community_is_left_out():
    found = communities(two_senses(4), 2, size=3)
    assert [sorted(community.authorities) for community in found] == [[0, 1, 2], [3, 4, 5]]


@pytest.mark.parametrize("size", [0, 1, 100])
def test_a_graph_without_links_has_no_communities(size):
    assert communities(from_edges([], size)) == []


def test_a_graph_of_low_rank_has_fewer_communities_and_the_same_on_every_run():
    matrix = from_edges([(0, 1), (2, 3), (4, 5), (6, 5)], 500)
    one, other = ([c.authorities.tolist() for c in communities(matrix)] for _ in range(2))
    assert one == other
    assert one[0] == [5]
    assert {node for nodes in one for node in nodes} == {1, 3, 5}


def test_lanczos_finds_each_copy_of_a_tied_eigenvalue_in_an_operator_of_low_rank():
    diagonal = np.append([25, 36, 25], np.zeros(97))
    values, vectors = largest_eigenpairs(lambda vector: diagonal * vector, 100, 5)
    assert values == pytest.approx([36, 25, 25, 0, 0], abs=1e-9)
    np.testing.assert_allclose(vectors @ vectors.T, np.eye(5), atol=1e-9)
    np.testing.assert_allclose(vectors * diagonal, vectors * values[:, None], atol=1e-9)


def test_a_crowded_spectrum_converges_through_restarts():
    chain = from_edges([(node, node + step) for node in range(150) for step in (1, 2)])
    strengths = {c.pair: c.strength for c in communities(chain, 2, size=2)}
    assert list(strengths.values()) == pytest.approx(2 * np.cos(np.pi * np.array([1, 2]) / 302))
