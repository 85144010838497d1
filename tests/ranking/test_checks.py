import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from anchorrank.ranking.checks import as_rows


def matrix_of(rows, index_type=np.int32):
    targets = np.array([target for row in rows for target in row], index_type)
    offsets = np.cumsum([0, *map(len, rows)], dtype=index_type)
    return csr_array((np.ones(len(targets)), targets, offsets), (len(rows), 4))


@settings(deadline=None)
@given(st.lists(st.lists(st.integers(0, 3), max_size=3), min_size=1, max_size=6))
def test_rows_come_out_sorted_and_merged(rows):
    checked = as_rows("the matrix", matrix_of(rows))
    assert checked.indices.tolist() == [target for row in rows for target in sorted(set(row))]
    assert checked.toarray().tolist() == [[row.count(node) for node in range(4)] for row in rows]


@pytest.mark.parametrize("index_type", [np.int32, np.int64])
def test_sorted_rows_are_not_copied(index_type):
    matrix = matrix_of([[], [1, 3], [], [3], [0, 2], []], index_type)
    assert np.shares_memory(as_rows("the matrix", matrix).indices, matrix.indices)


def test_an_order_that_scipy_remembers_is_not_trusted():
    matrix = matrix_of([[0, 1]])
    assert matrix.has_canonical_format
    matrix.indices[:] = [1, 1]
    assert as_rows("the matrix", matrix).data.tolist() == [2]
