import numpy as np
import pytest

from anchorrank.errors import InputError
from anchorrank.ranking import Agreement, compare_rankings, hits, pagerank


def test_tau_counts_the_pairs_that_agree_and_allows_for_ties():
    one, other = np.random.default_rng(1).integers(0, 8, (2, 50))
    signs = [np.sign(scores[:, None] - scores).ravel() for scores in (one, other)]
    expected = signs[0] @ signs[1] / np.prod(np.linalg.norm(signs, axis=1))
    assert compare_rankings(one, other).kendall_tau == pytest.approx(expected)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([4, 3, 2, 1], [1, 2, 3, 4], Agreement(0, -1)),
        ([4, 3, 2, 1], [-1, -2, -3, -4], Agreement(1, 1)),
        ([], [], Agreement(1, 1)),
        ([1], [2], Agreement(1, 1)),
        ([1, 1, 1], [1, 2, 3], Agreement(0.5, 0)),
    ],
)
def test_the_extremes_are_finite(first, second, expected):
    assert compare_rankings(first, second, top=2) == expected


@pytest.mark.parametrize("second", [[1, 2, 3], [1, np.nan]])
def test_rankings_must_be_finite_and_of_the_same_nodes(second):
    with pytest.raises(InputError, match="second ranking"):
        compare_rankings([1, 2], second)


def test_rankings_with_labels_are_matched_by_label():
    result = pagerank([("a", "b"), ("b", "c"), ("a", "c")])
    backwards = dict(reversed(result.to_dict().items()))
    for other in (backwards, result.to_pandas().sort_values(ascending=False), result.scores):
        assert compare_rankings(result, other, top=1) == Agreement(1, pytest.approx(1))
    with pytest.raises(InputError, match="only one of the rankings has the node 'c'"):
        compare_rankings(result, {"a": 1, "b": 2})
    with pytest.raises(InputError, match="several rankings"):
        compare_rankings(hits([(0, 1)]), [1, 2])
