import numpy as np
import pytest

from anchorrank.storage.ordering import best_first, rank_of

SCORES = np.random.default_rng(5).integers(-2, 4, 60).astype(float)
ORDER = sorted(range(60), key=lambda node: (-SCORES[node], node))


@pytest.mark.parametrize("count", [0, 1, 7, 30, 59, 60, 61])
def test_the_best_are_a_prefix_of_the_whole_order_even_when_the_cut_is_in_a_tie(count):
    assert best_first(SCORES, count).tolist() == ORDER[: count or None]


def test_a_single_rank_agrees_with_the_whole_order():
    assert [rank_of(SCORES, node) for node in ORDER] == list(range(1, 61))
