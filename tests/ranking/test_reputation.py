import numpy as np
import pytest
from scipy.sparse import csr_array
from support.graphs import random_graph
from support.oracles import by_rows, l1

from anchorrank.errors import ConvergenceError, InputError, UsageError
from anchorrank.ranking import known_for, reputation

MATRIX = random_graph(1)
COUNTS = np.random.default_rng(1).poisson([0.05, 0.3, 2, 0], (120, 4))
every_model = pytest.mark.parametrize("model", ["ratio", "one-level", "two-level", "two-level-hub"])


def by_definition(model, jump):
    """Nodes by terms."""
    dense, pages = MATRIX.toarray(), by_rows(COUNTS.T > 0).T
    forward, backward = (1 - jump) * by_rows(dense).T, (1 - jump) * by_rows(dense.T).T
    if model == "ratio":
        return dense.T @ pages
    if model == "one-level":
        return np.linalg.solve(np.eye(120) - forward, jump * pages)
    system = np.block([[np.eye(120), -forward], [-backward, np.eye(120)]])
    both = np.linalg.solve(system, jump / 2 * np.vstack([pages, pages]))
    return both[:120] if model == "two-level" else both[120:]


@every_model
@pytest.mark.parametrize(("jump", "tolerance"), [(0.15, 1e-10), (0.4, 1e-3), (1, 1e-10)])
def test_both_questions_agree_with_the_definition(model, jump, tolerance):
    expected, options = by_definition(model, jump), {"jump": jump, "tolerance": tolerance}
    for term, counts in enumerate(COUNTS.T):
        result = reputation(MATRIX, counts, model=model, **options)
        assert l1(result.scores, expected[:, term]) - 1e-14 <= result.error_bound <= tolerance
    for node in range(0, 120, 7):
        result = known_for(MATRIX, node, csr_array(COUNTS), model=model, **options)
        assert abs(result.scores - expected[node]).max() - 1e-15 <= result.error_bound <= tolerance


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="4 rows for 120 nodes"):
        known_for(MATRIX, 0, csr_array(COUNTS.T))
    with pytest.raises(UsageError, match="jump"):
        reputation(MATRIX, COUNTS[:, 0], jump=0)
    with pytest.raises(ConvergenceError):
        reputation(MATRIX, COUNTS[:, 0], model="two-level", max_iterations=3)
