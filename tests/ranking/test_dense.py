import numpy as np
import pytest

from anchorrank.ranking.kernels.dense import distance, inner_products, subtract


@pytest.mark.parametrize("size", [300, 20_000])
def test_short_and_long_vectors_give_the_products_of_numpy(size):
    random = np.random.default_rng(1)
    basis, vector, weights = random.random((3, size)), random.random(size), random.random(3)
    assert inner_products(basis, vector) == pytest.approx(basis @ vector)
    assert distance(vector, basis[0], 2.0) == pytest.approx(np.abs(vector - 2 * basis[0]).sum())
    rest = vector - weights @ basis
    norms = rest.sum(), np.abs(rest).sum(), np.linalg.norm(rest)
    assert subtract(vector, weights, basis) == pytest.approx(norms)
    np.testing.assert_allclose(vector, rest, atol=1e-12)
