"""What holds for every ranker."""

from dataclasses import fields, is_dataclass
from functools import partial

import numpy as np
import pytest
from scipy import sparse
from support.graphs import from_edges, random_graph

from anchorrank import ranking
from anchorrank.errors import InputError
from anchorrank.ranking.graph import as_graph

SOLVERS = ["auto", "power", "gauss-seidel", "aitken", "quadratic", "reordering", "blockrank"]
MODELS = ["ratio", "one-level", "two-level", "two-level-hub"]


def with_ones(ranker, **options):
    return lambda matrix, size: ranker(matrix, np.ones(size), **options)


def alone(ranker, **options):
    return lambda matrix, size: ranker(matrix, **options)


def pagerank_by(solver, matrix, size):
    return ranking.pagerank(matrix, solver=solver, hosts=np.arange(size) // 3)


DISTRIBUTIONS = {
    **{f"pagerank-{solver}": partial(pagerank_by, solver) for solver in SOLVERS},
    "topics": lambda matrix, size: ranking.topic_pagerank(matrix, np.ones((size, 2))),
    "trustrank": with_ones(ranking.trustrank),
    "biased-surfer": with_ones(ranking.biased_surfer),
    "hits": alone(ranking.hits),
    "hits-power": alone(ranking.hits, solver="power"),
    "hits-unique": alone(ranking.hits, zeta=0.99),
    "hits-warm": alone(ranking.hits, warm_start=True),
    "accelerated-hits": alone(ranking.accelerated_hits),
    "weighted-hits": lambda matrix, size: ranking.weighted_hits(matrix, np.arange(size)),
    "salsa": alone(ranking.salsa),
}
RANKERS = {
    **DISTRIBUTIONS,
    **{f"reputation-{model}": with_ones(ranking.reputation, model=model) for model in MODELS},
    "degree": alone(ranking.degree),
    "harmonic": alone(ranking.harmonic),
    "back-button": lambda matrix, size: ranking.pagerank(ranking.back_button(matrix)),
}
CYCLE = [(0, 1), (1, 2), (2, 0)]
GRAPHS = {
    "empty": from_edges([], 0),
    "one node": from_edges([], 1),
    "one self-link": from_edges([(0, 0)]),
    "self-links": from_edges([(0, 0), (0, 1), (1, 1), (2, 2), (2, 0)]),
    "all dangling": from_edges([], 4),
    "disconnected": from_edges([(0, 1), (2, 3), (2, 4), (5, 4)], 7),
    "tied": from_edges([*CYCLE, (3, 4), (4, 5), (5, 3)]),
    "path": from_edges([(node + 1, node) for node in range(40)]),
    "random": random_graph(0, weighted=True),
}
every_ranker = pytest.mark.parametrize("name", RANKERS)


def vectors(name, matrix, size=None):
    result = RANKERS[name](matrix, matrix.shape[0] if size is None else size)
    assert is_dataclass(result)
    values = {field.name: getattr(result, field.name) for field in fields(result)}
    assert all(np.isfinite(value).all() for value in values.values())
    return {key: value for key, value in values.items() if np.ndim(value) and key != "masses"}


def assert_same(one, other):
    for key, vector in one.items():
        np.testing.assert_array_equal(vector, other[key])


@every_ranker
@pytest.mark.parametrize("graph", GRAPHS)
def test_every_node_gets_a_finite_score_that_is_not_negative(name, graph):
    size = GRAPHS[graph].shape[0]
    for key, vector in vectors(name, GRAPHS[graph]).items():
        assert (len(vector), vector.dtype, vector.flags.writeable) == (size, np.float64, True)
        assert (vector >= 0).all()
        if size and name in DISTRIBUTIONS and key != "spam_mass":
            assert vector.sum(axis=0) == pytest.approx(1, abs=1e-12)


@every_ranker
@pytest.mark.parametrize("graph", ["tied", "all dangling"])
def test_nodes_that_are_alike_score_alike(name, graph):
    for vector in vectors(name, GRAPHS[graph]).values():
        assert np.ptp(vector) < 1e-10


@every_ranker
def test_renumbering_the_nodes_only_renumbers_the_scores(name):
    matrix, order = random_graph(1), np.random.default_rng(1).permutation(120)
    renumbered = vectors(name, matrix[order][:, order])
    for key, vector in vectors(name, matrix).items():
        np.testing.assert_allclose(renumbered[key], vector[order], atol=1e-8)


@every_ranker
def test_format_and_dtype_make_no_difference(name):
    matrix = random_graph(2, size=20, links=60)
    wide = matrix.copy()
    wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
    forms = [
        *(matrix.asformat(form) for form in ("csc", "coo", "lil", "dok", "bsr", "dia")),
        *(matrix.astype(kind) for kind in (bool, np.uint8, np.int64, np.float32, np.longdouble)),
        sparse.csr_matrix(matrix),
        wide,
        as_graph(matrix),
    ]
    expected = vectors(name, matrix)
    for form in forms:
        assert_same(vectors(name, form, 20), expected)


@every_ranker
def test_repeats_add_up_stored_zeros_are_not_links_and_the_input_is_unchanged(name):
    parts = [1.0, 2.0, 3.0, 0.0, 5.0], [2, 1, 2, 0, 0], [0, 3, 4, 5]
    untidy = sparse.csr_array(parts, shape=(3, 3))
    tidy = sparse.csr_array([[0, 2, 4], [0, 0, 0], [5, 0, 0]], dtype=float)
    assert_same(vectors(name, untidy), vectors(name, tidy))
    assert (untidy.data.tolist(), untidy.indices.tolist(), untidy.indptr.tolist()) == parts


@every_ranker
def test_a_read_only_matrix_is_ranked(name):
    matrix = random_graph(3, weighted=True)
    expected = vectors(name, matrix)
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    assert_same(vectors(name, matrix), expected)


@every_ranker
@pytest.mark.parametrize("factor", [1e-29, 1e29])
def test_weights_far_from_1_give_finite_scores(name, factor):
    assert vectors(name, random_graph(3, weighted=True) * factor)


def broken_index():
    matrix = from_edges(CYCLE)
    matrix.indices[1] = 7
    return matrix


@every_ranker
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (-from_edges(CYCLE), "negative"),
        (from_edges(CYCLE) * np.nan, "NaN or infinity"),
        (from_edges(CYCLE) * np.inf, "NaN or infinity"),
        (from_edges(CYCLE) * 1e300, "too far from 1"),
        (from_edges(CYCLE) * 1j, "complex"),
        (sparse.csr_array(np.ones((3, 2))), "not square"),
        (np.ones((4, 3)), "square matrix"),
        (broken_index(), "outside its shape"),
        (sparse.csr_array(([1, 1], [0, 1], [0, 2, 1, 2]), (3, 3)), "ends before it begins"),
    ],
)
def test_a_bad_matrix_is_refused(name, matrix, message):
    with pytest.raises(InputError, match=message):
        RANKERS[name](matrix, 3)


def test_repeats_in_a_narrow_integer_type_do_not_overflow():
    matrix = sparse.coo_array((np.full(3, 100, np.int8), ([0, 0, 0], [1, 1, 1])), shape=(2, 2))
    assert ranking.degree(matrix).indegree.tolist() == [0, 300]
