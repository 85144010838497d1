from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.properties import damage, edits, seeded

from anchorrank.errors import WorkspaceError
from anchorrank.storage.snapshot.url_store import UrlStore, write_url_store

URLS = [f"https://a.test/{n:03}/{'é' * n}" for n in range(0, 200, 5)]

names = st.builds(str.__add__, st.sampled_from(["", "https://a.test/", "é" * 200]), st.text())


def store_of(folder, *batches):
    write_url_store(folder, (pa.array(batch, pa.string()) for batch in batches))
    return UrlStore(folder)


@seeded(100)
@given(st.lists(names, unique=True, max_size=40), st.lists(names, max_size=5), st.data())
@pytest.mark.slow
def test_names_and_ids_agree_with_a_list(stored, others, data):
    cut = data.draw(st.integers(0, len(stored)))
    with TemporaryDirectory() as scratch:
        store = store_of(Path(scratch, "store"), stored[:cut], stored[cut:])
    asked = stored + others + [name[:-1] for name in stored]

    assert len(store) == len(stored)
    assert store.names(np.arange(len(stored))[::-1]).to_pylist() == stored[::-1]
    assert store.ids(asked).tolist() == [stored.index(n) if n in stored else -1 for n in asked]


@seeded(100)
@given(st.sampled_from(["names.bin", "buckets.npy", "slots.npy"]), edits)
@pytest.mark.slow
def test_damage_gives_names_or_an_error_and_never_a_crash(name, changes):
    with TemporaryDirectory() as scratch, suppress(WorkspaceError):
        file = Path(scratch, "store", name)
        store_of(file.parent, URLS)
        damage(file, changes)
        store = UrlStore(file.parent)
        assert len(store.ids([*URLS, "absent"])) == len(URLS) + 1
        assert len(store.names(np.arange(len(store)))) == len(store)


@pytest.mark.parametrize("name", ["names.bin", "buckets.npy", "slots.npy"])
def test_a_truncated_file_is_named_in_the_error(tmp_path, name):
    store_of(tmp_path / "store", URLS)
    file = tmp_path / "store" / name
    file.write_bytes(file.read_bytes()[:-1])
    with pytest.raises(WorkspaceError, match="store is damaged"):
        UrlStore(file.parent).names([len(URLS) - 1])


def test_a_table_of_zeros_is_not_searched_endlessly(tmp_path):
    store_of(tmp_path / "store", ["a", "b"])
    np.save(tmp_path / "store" / "slots.npy", np.zeros(5, np.int32))
    with pytest.raises(WorkspaceError, match="damaged"):
        UrlStore(tmp_path / "store").ids(["b"])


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


def test_invalid_unicode_matches_nothing(tmp_path):
    assert store_of(tmp_path / "store", ["a"]).ids(["\udcff"]).tolist() == [-1]


@pytest.mark.parametrize("node", [-1, 2])
def test_an_id_out_of_range_is_refused(tmp_path, node):
    with pytest.raises(IndexError):
        store_of(tmp_path / "store", ["a", "b"]).names([node])
