"""Graphs large enough to be divided among threads."""

import hashlib
import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse import random_array
from support.graphs import random_graph
from support.oracles import l1
from threadpoolctl import threadpool_info, threadpool_limits

from anchorrank import ranking
from anchorrank.ranking.graph import as_graph
from anchorrank.ranking.kernels.threads import in_parallel

pytestmark = pytest.mark.slow

SIZE = 30_000
MATRIX = random_graph(1, SIZE, 700_000)
TENSOR = random_array((50, 50, 20_000), density=1.4e-3, rng=1)
SEEDS = np.arange(SIZE)[:, None] % np.arange(100, 110) == 0


def fingerprint(_=None):
    arrays = [
        ranking.pagerank(MATRIX).scores,
        ranking.topic_pagerank(MATRIX, SEEDS).scores,
        ranking.hits(MATRIX).authorities,
        ranking.harmonic(MATRIX, samples=200).scores,
        ranking.communities(MATRIX, 1)[0].authority_scores,
        ranking.tophits(TENSOR, 1, 1e-2, solver="greedy").terms,
        ranking.tophits(TENSOR, 2, 1e-3).terms,
    ]
    return [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays]


@pytest.fixture(scope="module")
def expected():
    return fingerprint()


@pytest.mark.parametrize("weighted", [False, True])
def test_parts_swept_in_parallel_reach_the_scores_of_scipys_products(weighted):
    matrix = random_graph(1, SIZE, 700_000, weighted)
    assert len(as_graph(matrix).parts) == 4
    shares, teleports = (
        0.85 / np.maximum(matrix.sum(axis=1), 1e-9),
        SEEDS[:, :2] / SEEDS[:, :2].sum(0),
    )
    exact = teleports
    for _ in range(200):
        exact = teleports + matrix.T @ (exact * shares[:, None])
    exact = exact / exact.sum(axis=0)
    one, both = (
        ranking.pagerank(matrix, teleport=SEEDS[:, 0]),
        ranking.topic_pagerank(matrix, teleports),
    )
    assert l1(one.scores, exact[:, 0]) <= one.error_bound
    assert l1(both.scores, exact) <= both.error_bound
    result = ranking.hits(matrix)
    authorities = matrix.T @ result.hubs
    assert l1(result.authorities, authorities / authorities.sum()) < 1e-9


@pytest.mark.parametrize("threads", [1, 5])
def test_results_are_the_same_to_the_bit_for_any_number_of_threads(threads, expected, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
    monkeypatch.setattr("anchorrank.ranking.solvers.gauss_seidel._LINKS_FOR_THREADS", 0)
    with threadpool_limits(threads):
        assert fingerprint() == expected


def test_callers_in_several_threads_get_the_same_results_and_leave_blas_as_it_was(expected):
    before = threadpool_info()
    with ThreadPoolExecutor(3) as callers:
        assert list(callers.map(fingerprint, range(3))) == [expected] * 3
    assert threadpool_info() == before


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_forked_after_a_run_can_rank(expected):
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(fingerprint()), daemon=True)
    child.start()
    assert answers.get(timeout=100) == expected
    child.join()


def test_nested_parallel_work_comes_back_in_order():
    def row(first):
        return in_parallel(lambda second: (first, second), range(7))

    assert in_parallel(row, range(9)) == [[(a, b) for b in range(7)] for a in range(9)]


@pytest.mark.parametrize("failing", [0, 1, 19])
def test_an_error_in_any_part_reaches_the_caller(failing):
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda part: 1 / (part - failing), range(20))
