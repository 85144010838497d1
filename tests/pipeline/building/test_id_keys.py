import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anchorrank.pipeline.building.id_keys import to_keys, to_names


@given(st.lists(st.text("0123456789", min_size=1, max_size=18) | st.just("9" * 18)))
def test_keys_sort_as_their_names_and_give_them_back(names):
    keys = to_keys(pa.array(names, pa.string()))
    assert to_names(keys).to_pylist() == names
    assert to_names(keys.sort()).to_pylist() == sorted(names)


@pytest.mark.parametrize("other", ["", None, "-1", "+1", "1.0", " 1", "0x1", "١", "1" * 19])
def test_one_other_name_leaves_all_without_keys(other):
    assert to_keys(pa.array(["1", other])) is None
