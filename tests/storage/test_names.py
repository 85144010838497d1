import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anchorrank.storage.names import NameStore, write_names

names = st.builds(str.__add__, st.sampled_from(["", "https://a.test/", "é" * 200]), st.text())


def store_of(folder, *batches):
    write_names(folder, (pa.array(batch, pa.string()) for batch in batches))
    return NameStore(folder)


@settings(deadline=None, derandomize=True)
@given(st.lists(names, unique=True, max_size=40), st.lists(names, max_size=5), st.data())
def test_names_and_ids_agree_with_a_list(tmp_path_factory, stored, others, data):
    cut = data.draw(st.integers(0, len(stored)))
    store = store_of(tmp_path_factory.mktemp("names") / "store", stored[:cut], stored[cut:])
    asked = stored + others + [name[:-1] for name in stored]

    assert len(store) == len(stored)
    assert store.names(np.arange(len(stored))[::-1]).to_pylist() == stored[::-1]
    assert store.ids(asked).tolist() == [stored.index(n) if n in stored else -1 for n in asked]


def test_the_files_do_not_depend_on_the_batches(tmp_path):
    urls = [f"https://a.test/{n}" for n in range(50)]
    store_of(tmp_path / "whole", urls)
    store_of(tmp_path / "cut", urls[:3], [], urls[3:21], urls[21:])
    for file in (tmp_path / "whole").iterdir():
        assert file.read_bytes() == (tmp_path / "cut" / file.name).read_bytes()


def test_shared_prefixes_are_stored_once_a_bucket(tmp_path):
    urls = [f"https://docs.example.test/manual/chapter/{n:04}.html" for n in range(1000)]
    store_of(tmp_path / "store", urls)
    assert (tmp_path / "store" / "names.bin").stat().st_size < sum(map(len, urls)) / 3


def test_a_slice_of_an_arrow_array_is_looked_up_from_its_own_start(tmp_path):
    store = store_of(tmp_path / "store", ["a", "b", "c"])
    assert store.ids(pa.array(["a", "c", "b"])[1:]).tolist() == [2, 1]


def test_text_that_is_no_unicode_matches_nothing(tmp_path):
    assert store_of(tmp_path / "store", ["a"]).ids(["\udcff"]).tolist() == [-1]


@pytest.mark.parametrize("node", [-1, 2])
def test_an_id_out_of_range_is_refused(tmp_path, node):
    with pytest.raises(IndexError):
        store_of(tmp_path / "store", ["a", "b"]).names([node])
