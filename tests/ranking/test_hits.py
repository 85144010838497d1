import igraph
import networkx as nx
import numpy as np
import pytest
from scipy.sparse import block_diag, csr_array
from scipy.stats import spearmanr
from support.graphs import REAL, TEN_PAGES, from_edges, random_graph, real_graph
from support.oracles import dense_hits, l1

from anchorrank.errors import ConvergenceError, InputError, UsageError
from anchorrank.ranking import accelerated_hits, hits, weighted_hits

either_solver = pytest.mark.parametrize("solver", ["arnoldi", "power"])


def assert_near(result, expected, error=1e-8):
    assert l1(result.hubs, expected[0]) < error
    assert l1(result.authorities, expected[1]) < error


@either_solver
def test_ten_pages_have_their_known_scores(solver):
    hubs = [0.098238, 0.278115, 0.043720, 0.154342, 0.078781, 0.346804, 0, 0, 0, 0]
    authorities = [0.148448, 0.082382, 0.259930, 0.185112, 0.208448, 0.115680, 0, 0, 0, 0]
    assert_near(hits(TEN_PAGES, solver=solver), (hubs, authorities), 3e-6)


@either_solver
@pytest.mark.parametrize("zeta", [1, 0.9])
@pytest.mark.parametrize("seed", range(4))
def test_scores_are_the_limit_of_the_iteration(solver, zeta, seed):
    matrix = random_graph(seed, weighted=seed % 2)
    dense = matrix.toarray()
    assert_near(hits(matrix, solver=solver, zeta=zeta), dense_hits(dense.T, dense, zeta))


@either_solver
def test_tied_communities_share_the_scores_as_the_iteration_from_ones_does(solver):
    matrix = random_graph(1)
    # A graph and its reverse have the same singular values, but not the same vectors.
    dense = block_diag([matrix, matrix.T]).toarray()
    rounds = np.linalg.matrix_power(dense.T @ dense / np.linalg.norm(dense, 2) ** 2, 1000)
    expected = rounds @ dense.sum(axis=0)
    result = hits(block_diag([matrix, matrix.T]), solver=solver)
    assert l1(result.authorities, expected / expected.sum()) < 1e-8
    assert 0.1 < result.authorities[:120].sum() < 0.9


@pytest.mark.parametrize("seed", range(16))
def test_a_tie_survives_a_tolerance_near_rounding(seed):
    links = csr_array(np.random.default_rng(seed).random((80, 80)) < 0.02)
    matrix = block_diag([links, links.T], dtype=float).toarray()
    values, vectors = np.linalg.eigh(matrix.T @ matrix)
    tied = vectors[:, values > values[-1] * (1 - 1e-11)]
    expected = tied @ tied.T @ matrix.sum(axis=0)
    assert l1(hits(csr_array(matrix), 1e-14).authorities, expected / expected.sum()) < 1e-9


def test_arnoldi_separates_communities_too_near_for_the_power_method():
    matrix = block_diag([random_graph(2), random_graph(2) * 0.9999])
    assert hits(matrix).authorities[120:].sum() < 1e-6
    with pytest.raises(ConvergenceError, match="after 1000 iterations"):
        hits(matrix, solver="power", max_iterations=1000)


@pytest.mark.slow
def test_a_long_chain_of_pages_converges_to_its_sine_wave():
    forward = from_edges([(page, page + 1) for page in range(999)])
    wave = np.sin(np.arange(1, 1001) * np.pi / 1001)
    assert l1(hits(forward + forward.T).authorities, wave / wave.sum()) < 1e-4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:More than 30%")
@pytest.mark.parametrize("name", REAL)
def test_real_graphs_agree_with_igraph(name):
    matrix = real_graph(name)
    graph = igraph.Graph(matrix.shape[0], np.transpose(matrix.nonzero()), True)
    assert_near(hits(matrix, norm="max"), (graph.hub_score(), graph.authority_score()), 1e-6)


def test_weights_agree_with_networkx():
    matrix = random_graph(3, weighted=True)
    assert_near(hits(matrix), [list(scores.values()) for scores in nx.hits(nx.DiGraph(matrix))])


@pytest.mark.parametrize(("norm", "order"), [("sum", 1), ("euclidean", 2), ("max", np.inf)])
def test_both_vectors_have_the_norm_asked_for(norm, order):
    result = hits(random_graph(4), norm=norm)
    assert np.linalg.norm([result.hubs, result.authorities], order, 1) == pytest.approx([1, 1])


@pytest.mark.parametrize("form", [hits, accelerated_hits])
def test_zeta_makes_every_authority_positive(form):
    assert form(TEN_PAGES).authorities.min() < 1e-9
    assert form(TEN_PAGES, zeta=0.99).authorities.min() > 1e-6


@either_solver
@pytest.mark.parametrize("zeta", [1, 0.9])
def test_accelerated_hits_weighs_each_role_by_the_degrees(solver, zeta):
    matrix = random_graph(5)
    dense = matrix.toarray()
    inward, outward = dense.sum(axis=0), dense.sum(axis=1)
    lean = np.maximum(abs(inward - outward), 1) ** np.sign(inward - outward)
    total = np.maximum(inward + outward, 1)
    expected = dense_hits(dense.T * (outward / total / lean), dense * (inward / total * lean), zeta)
    assert_near(accelerated_hits(matrix, solver=solver, zeta=zeta), expected)


@pytest.mark.slow
def test_on_a_real_crawl_accelerated_hits_is_near_hits_in_fewer_steps():
    matrix = real_graph("hollins-links.tsv.gz")
    plain, quick = (form(matrix, 1e-8, solver="power") for form in (hits, accelerated_hits))
    assert (quick.iterations, plain.iterations) == (15, 26)
    assert spearmanr(plain.authorities, quick.authorities).statistic > 0.97
    assert spearmanr(plain.hubs, quick.hubs).statistic > 0.99


@either_solver
def test_a_warm_start_leaves_the_community_that_accelerated_hits_prefers(solver):
    star = from_edges([(leaf, 0) for leaf in range(1, 8)])
    clique = from_edges([(a, b) for a in range(4) for b in range(4) if a != b])
    matrix = block_diag([star, clique])
    assert accelerated_hits(matrix).authorities[0] == pytest.approx(1)
    assert hits(matrix, warm_start=True, solver=solver).authorities[8:] == pytest.approx([0.25] * 4)


@either_solver
@pytest.mark.parametrize("relevance_of", [None, "receiver", "voter"])
def test_weighted_hits_gives_each_host_one_vote(solver, relevance_of):
    matrix, rng = random_graph(6, links=900, weighted=True), np.random.default_rng(6)
    hosts, relevance = rng.integers(100, 112, 120), rng.random(120) * (rng.random(120) < 0.9)
    same_host = hosts[:, None] == hosts
    links = matrix.toarray() * ~same_host
    to_authorities = (links / np.maximum(same_host @ (links > 0).astype(int), 1)).T
    to_hubs = links / np.maximum((links > 0).astype(int) @ same_host, 1)
    scale = {None: 1, "receiver": relevance[:, None], "voter": relevance}[relevance_of]
    options = {"relevance": relevance, "relevance_of": relevance_of} if relevance_of else {}
    result = weighted_hits(matrix, hosts, solver=solver, **options)
    assert_near(result, dense_hits(to_authorities * scale, to_hubs * scale))


def test_many_pages_of_one_host_lose_to_two_hosts():
    matrix = from_edges([(2, 0), (3, 0), (4, 0), (5, 0), (6, 1), (7, 1)])
    assert hits(matrix).authorities.argmax() == 0
    assert weighted_hits(matrix, list("abccccde")).authorities.argmax() == 1


@pytest.mark.parametrize("options", [{"hosts": [0, 0]}, {"hosts": [0, 1], "relevance": [0, 1]}])
def test_weighted_hits_is_finite_if_all_relevant_votes_vanish(options):
    assert weighted_hits(from_edges([(0, 1)]), **options).hubs.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    "options", [{"norm": "l2"}, {"zeta": 0}, {"solver": "svd"}, {"relevance_of": "both"}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(UsageError, match=next(iter(options))):
        weighted_hits(TEN_PAGES, range(10), **options)


def test_every_node_needs_a_host():
    with pytest.raises(InputError, match="hosts"):
        weighted_hits(TEN_PAGES, range(9))
