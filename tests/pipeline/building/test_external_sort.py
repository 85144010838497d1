import numpy as np
import pytest

from anchorrank.pipeline.building.external_sort import stable_order


@pytest.mark.parametrize("most", [1, 50, 2**16 + 5, 2**31 - 1])
def test_the_order_is_that_of_a_stable_sort_by_several_keys(most):
    rng = np.random.default_rng(0)
    first = rng.choice(rng.integers(-1, most, 40, np.int32), 500)
    second = rng.choice(rng.integers(-1, most, 9, np.int32), 500)
    assert np.array_equal(stable_order(first, second), np.lexsort([second, first]))
