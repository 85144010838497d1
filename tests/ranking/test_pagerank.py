from itertools import product

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy.sparse import block_diag
from support.graphs import FIFTEEN_PAGES, REAL, from_edges, random_graph, real_graph
from support.oracles import dense_pagerank, l1
from support.shared import shared_file

from anchorrank.errors import ConvergenceError, InputError, UsageError
from anchorrank.ranking import back_button, biased_surfer, pagerank, trustrank
from anchorrank.ranking.graph import as_graph

SOLVERS = ["auto", "power", "gauss-seidel", "aitken", "quadratic", "reordering", "blockrank"]
every_solver = pytest.mark.parametrize("solver", SOLVERS)


def rank(matrix, solver, **options):
    return pagerank(matrix, solver=solver, hosts=np.arange(matrix.shape[0]) // 10, **options)


def numbers(text):
    return pytest.approx([float(word) for word in text.split()], abs=1e-6)


@every_solver
def test_fifteen_pages_have_their_known_scores(solver):
    assert rank(FIFTEEN_PAGES, solver).scores == numbers(
        ".045511 .035555 .084613 .062889 .101616 .121382 .063750 .062115 .033207 .068185 .098450"
        " .051841 .089741 .025305 .055841"
    )
    assert rank(FIFTEEN_PAGES, solver, teleport=np.arange(15) < 2).scores == numbers(
        ".119012 .113864 .094192 .065760 .078618 .097106 .053249 .068313 .018340 .049585 .099285"
        " .042196 .061560 .010142 .028777"
    )


@pytest.mark.parametrize("dangling", ["teleport", "uniform"])
@pytest.mark.parametrize(
    ("solver", "damping"), [*product(SOLVERS, [0, 0.5, 0.9]), ("auto", 0.99), ("quadratic", 0.99)]
)
def test_the_error_bound_holds_against_a_dense_solve(solver, dangling, damping):
    for seed, tolerance in enumerate([1e-1, 1e-3, 1e-6, 1e-9, 1e-12]):
        rng, matrix = np.random.default_rng(seed), random_graph(seed, weighted=seed % 2)
        options = {"damping": damping, "dangling": dangling}
        options["teleport"] = rng.random(120) * (rng.random(120) < 0.2)
        expected = dense_pagerank(matrix, **options)
        for start in (None, rng.random(120) ** 9):
            result = rank(matrix, solver, tolerance=tolerance, start=start, **options)
            assert l1(result.scores, expected) <= result.error_bound <= tolerance


@pytest.mark.slow
@every_solver
@pytest.mark.parametrize("step", [1, -1])
def test_a_long_cycle_which_defeats_extrapolation_still_converges(solver, step):
    cycle = from_edges([(node, (node + step) % 200) for node in range(200)])
    teleport = np.arange(200) == 0
    result = rank(cycle, solver, teleport=teleport)
    assert l1(result.scores, dense_pagerank(cycle, teleport=teleport)) <= result.error_bound
    assert result.iterations < 200


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL)
def test_real_graphs_agree_with_igraph(name):
    matrix = real_graph(name)
    expected = igraph.Graph(matrix.shape[0], np.transpose(matrix.nonzero()), True).pagerank()
    for solver in SOLVERS:
        assert l1(rank(matrix, solver).scores, expected) < 2e-10


@pytest.mark.slow
def test_a_large_crawl_is_within_the_bound_that_one_step_of_scipys_products_gives():
    matrix = real_graph("cnr-2000.npz")
    result = pagerank(matrix)
    moved = 0.85 * (result.scores / np.maximum(matrix.sum(axis=1), 1)) @ matrix
    step = moved + (1 - moved.sum()) / len(moved)
    assert l1(result.scores, step) / (1 - 0.85) < 1e-10
    assert result.iterations < 50
    assert pagerank(matrix, teleport={200_000}).iterations < 30


def test_a_prepared_graph_gives_the_same_scores_whatever_was_solved_before():
    graph = as_graph(matrix := random_graph(12))
    for damping in (0.85, 0.5, 0.5):
        np.testing.assert_array_equal(
            pagerank(graph, damping).scores, pagerank(matrix, damping).scores
        )


def test_weights_and_the_uniform_dangling_rule_agree_with_networkx():
    matrix, teleport = random_graph(4, weighted=True), np.arange(120) % 7
    expected = nx.pagerank(
        nx.DiGraph(matrix),
        personalization=dict(enumerate(teleport)),
        dangling=dict.fromkeys(range(120), 1),
        tol=1e-12 / 120,
        max_iter=1000,
    )
    scores = pagerank(matrix, teleport=teleport, dangling="uniform").scores
    assert l1(scores, list(expected.values())) < 1e-10


@pytest.mark.slow
def test_fourteen_steps_pass_ldbc_validation():
    rows = shared_file("data/graphs/ldbc-pagerank-input.txt").read_text().splitlines()
    rows = [[int(word) - 1 for word in row.split()] for row in rows if row]
    matrix = from_edges([(row[0], target) for row in rows for target in row[1:]])
    expected = np.loadtxt(shared_file("data/graphs/ldbc-pagerank-expected.txt"))[:, 1]
    np.testing.assert_allclose(pagerank(matrix, iterations=14).scores, expected, rtol=1e-4)


def test_a_fixed_number_of_steps_is_taken_whatever_the_error():
    result = pagerank(from_edges([(0, 1)]), iterations=1)
    assert result.scores == pytest.approx([0.2875, 0.7125])
    assert result.iterations == 1
    assert pagerank(from_edges([(0, 1)]), iterations=500).iterations == 500


@every_solver
def test_starting_from_the_answer_takes_one_step(solver):
    matrix = random_graph(5)
    assert rank(matrix, solver, start=7 * dense_pagerank(matrix)).iterations == 1


@every_solver
def test_a_start_within_the_tolerance_is_returned_unchanged(solver):
    scores = rank(random_graph(5), solver).scores
    np.testing.assert_array_equal(pagerank(random_graph(5), start=scores).scores, scores)


def test_teleport_weights_may_be_of_any_size():
    for factor in (1e-310, 1e308):
        scores = pagerank(FIFTEEN_PAGES, teleport=np.full(15, factor)).scores
        assert l1(scores, dense_pagerank(FIFTEEN_PAGES)) < 1e-10


def test_extrapolation_and_sweeps_save_iterations():
    counts = {solver: rank(random_graph(6), solver).iterations for solver in SOLVERS}
    assert counts["auto"] < counts["gauss-seidel"] < counts["power"]
    assert max(counts["aitken"], counts["quadratic"]) < counts["power"]


def test_blockrank_starts_at_the_answer_if_hosts_are_disconnected():
    matrix = from_edges([(0, 1), (1, 0), (1, 2), (2, 0), (3, 4), (4, 3)])
    result = pagerank(matrix, tolerance=0.05, solver="blockrank", hosts=list("aaabb"))
    assert l1(result.scores, dense_pagerank(matrix)) < 1e-3


@every_solver
def test_stopping_at_a_stable_top_is_early_and_gives_the_true_order(solver):
    matrix = random_graph(7)
    result = rank(matrix, solver, stable_top=10)
    assert (np.argsort(-result.scores)[:10] == np.argsort(-dense_pagerank(matrix))[:10]).all()
    assert result.iterations < rank(matrix, solver).iterations


def test_a_tie_at_the_top_does_not_delay_the_stop():
    twins = block_diag([random_graph(7)] * 2)
    assert pagerank(twins, stable_top=4).error_bound > 1e-8


@every_solver
def test_too_few_iterations_raise(solver):
    with pytest.raises(ConvergenceError, match="after 2 iterations"):
        rank(random_graph(8), solver, max_iterations=2)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"teleport": [0, 0]}, InputError, "all zero"),
        ({"teleport": [1, -1]}, InputError, "negative"),
        ({"teleport": [1, np.nan]}, InputError, "NaN"),
        ({"teleport": [1, 1, 1]}, InputError, "shape"),
        ({"start": [0, 0]}, InputError, "all zero"),
        ({"damping": 1}, UsageError, "damping"),
        ({"damping": np.nan}, UsageError, "damping"),
        ({"tolerance": 0}, UsageError, "tolerance"),
        ({"tolerance": 1e-18}, UsageError, "rounding"),
        ({"solver": "jacobi"}, UsageError, "Choose from: auto, power"),
        ({"solver": "blockrank"}, UsageError, "host"),
        ({"dangling": "drop"}, UsageError, "dangling"),
        ({"iterations": 3, "solver": "aitken"}, UsageError, "power method"),
        ({"stable_top": 0}, UsageError, "stable_top"),
    ],
)
def test_bad_options_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        pagerank(from_edges([(0, 1)]), **options)


def test_the_back_button_returns_only_links_to_dangling_nodes():
    matrix = random_graph(9, weighted=True)
    expected = matrix.toarray()
    dangling = ~expected.any(axis=1)
    expected[dangling] = expected.T[dangling]
    np.testing.assert_array_equal(back_button(matrix).toarray(), expected)


def test_the_biased_surfer_follows_links_by_their_targets_relevance():
    matrix, relevance = random_graph(10, weighted=True), np.arange(120) % 4
    expected = dense_pagerank(matrix * relevance, teleport=relevance)
    assert l1(biased_surfer(matrix, relevance).scores, expected) < 1e-10


def test_spam_mass_is_the_share_of_pagerank_from_untrusted_teleports():
    matrix, trusted = random_graph(11), np.arange(120) < 30
    moves = matrix.toarray() / np.maximum(matrix.sum(axis=1), 1)[:, None]
    contributions = np.linalg.inv(np.eye(120) - 0.85 * moves)
    result = trustrank(matrix, trusted)
    expected = contributions[~trusted].sum(axis=0) / contributions.sum(axis=0)
    np.testing.assert_allclose(result.spam_mass, expected, atol=1e-8)
    assert l1(result.scores, dense_pagerank(matrix, teleport=trusted)) <= result.error_bound


def test_a_link_farm_wins_pagerank_and_is_exposed_by_spam_mass():
    honest = [(a, b) for a in range(5) for b in range(5) if a != b]
    farm = [link for page in range(6, 30) for link in ((page, 5), (5, page))]
    matrix = from_edges([*honest, *farm, (4, 6)])
    result = trustrank(matrix, np.arange(30) < 3)
    assert pagerank(matrix).scores.argmax() == 5
    assert result.scores.argmax() < 5
    assert result.spam_mass[:5].max() < 0.6 < 0.85 < result.spam_mass[5:].min()
