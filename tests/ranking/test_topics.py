import numpy as np
import pytest
from scipy.sparse import csc_array
from support.graphs import random_graph, real_graph
from support.oracles import dense_pagerank, l1

from anchorrank.errors import ConvergenceError, InputError
from anchorrank.ranking import pagerank, topic_pagerank
from anchorrank.ranking.topics import blend_scores

either_rule = pytest.mark.parametrize("dangling", ["teleport", "uniform"])


def seed_sets(size, count):
    rng = np.random.default_rng(count)
    seeds = np.zeros((size, count))
    for column in seeds.T:
        column[rng.choice(size, 5, replace=False)] = rng.integers(1, 4, 5)
    return seeds


@either_rule
@pytest.mark.parametrize("count", [1, 3, 8, 19])
def test_each_column_is_its_topics_pagerank(dangling, count):
    matrix, seeds = random_graph(count, weighted=count == 3), seed_sets(120, count)
    expected = [dense_pagerank(matrix, teleport=column, dangling=dangling) for column in seeds.T]
    result = topic_pagerank(matrix, seeds, dangling=dangling)
    assert l1(result.scores, np.transpose(expected)) <= result.error_bound <= 1e-10


@either_rule
def test_the_blend_equals_a_run_on_the_blended_teleport_vector(dangling):
    matrix, seeds, weights = random_graph(1), seed_sets(120, 4), np.array([5, 0, 1, 2])
    expected = dense_pagerank(matrix, teleport=seeds / seeds.sum(0) @ weights, dangling=dangling)
    result = topic_pagerank(matrix, seeds, dangling=dangling)
    assert l1(result.blend(weights), expected) < 1e-9
    assert l1(blend_scores(result.scores[10:20], result.masses, weights), expected[10:20]) < 1e-9


@pytest.mark.slow
def test_on_a_real_crawl_the_blend_is_exact_where_a_weighted_sum_is_not():
    matrix = real_graph("hollins-links.tsv.gz")
    seeds, weights = seed_sets(matrix.shape[0], 4), np.full(4, 0.25)
    expected = pagerank(matrix, teleport=seeds / seeds.sum(0) @ weights, solver="power").scores
    result = topic_pagerank(matrix, seeds)
    assert l1(result.blend(weights), expected) < 1e-9 < 0.01 < l1(result.scores @ weights, expected)


def test_sparse_seeds_give_the_same_scores():
    matrix, seeds = random_graph(2), seed_sets(120, 3)
    dense, sparse = (topic_pagerank(matrix, form).scores for form in (seeds, csc_array(seeds)))
    np.testing.assert_array_equal(dense, sparse)


def test_a_warm_start_saves_the_iterations_and_a_new_topic_needs_no_start():
    matrix, seeds = random_graph(3), seed_sets(120, 10)
    start = topic_pagerank(matrix, seeds, tolerance=1e-13).scores
    assert topic_pagerank(matrix, seeds, start=3 * start).iterations == 1
    np.testing.assert_array_equal(topic_pagerank(matrix, seeds, start=start).scores, start)
    assert (
        l1(topic_pagerank(matrix, seeds, start=start * (np.arange(10) != 4)).scores, start) < 1e-9
    )


def test_no_topics_give_no_columns():
    assert topic_pagerank(random_graph(4), np.zeros((120, 0))).scores.shape == (120, 0)


@pytest.mark.parametrize(
    ("seeds", "message"),
    [
        (seed_sets(120, 3) * [1, 0, 1], "column 1 is all zero"),
        (-seed_sets(120, 3), "negative"),
        (seed_sets(120, 3) * np.nan, "NaN"),
        (seed_sets(120, 3).T, "a row for each of the 120 nodes"),
        (np.ones(120), "a column for each topic"),
    ],
)
def test_bad_seeds_are_refused(seeds, message):
    with pytest.raises(InputError, match=message):
        topic_pagerank(random_graph(5), seeds)


def test_a_blend_needs_a_positive_weight():
    with pytest.raises(InputError, match="all zero"):
        topic_pagerank(random_graph(5), seed_sets(120, 2)).blend([0, 0])


def test_too_few_iterations_raise():
    with pytest.raises(ConvergenceError):
        topic_pagerank(random_graph(6), seed_sets(120, 12), max_iterations=2)
