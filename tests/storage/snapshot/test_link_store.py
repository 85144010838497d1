from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support.properties import damage, edits, seeded
from support.shared import shared_file

from anchorrank.errors import WorkspaceError
from anchorrank.storage.snapshot.link_store import LinkStore, encode_lists, write_link_store


def store_of(folder, graph, cut=0):
    blocks = {0: graph[:cut], cut: graph[cut:]}.items()
    write_link_store(folder, (encode_lists(at, rows.indptr, rows.indices) for at, rows in blocks))
    return LinkStore(folder)


@pytest.mark.parametrize("density", [0, 0.002, 0.3])
def test_lists_are_returned_in_the_requested_order(tmp_path, density):
    graph = sparse.random_array((600, 600), density=density, format="csr", rng=1)
    asked = np.random.default_rng(2).integers(0, 600, 900)

    found = store_of(tmp_path / "store", graph, cut=217).neighbours(asked)

    assert np.array_equal(found.starts, graph[asked].indptr)
    assert np.array_equal(found.ids, graph[asked].indices)


@seeded(100)
@given(st.lists(st.sets(st.integers(0, 2**31 - 1)).map(sorted), max_size=10))
@pytest.mark.slow
def test_any_lists_survive_a_round_trip(lists):
    starts, ids = np.cumsum([0, *map(len, lists)]), [node for each in lists for node in each]
    with TemporaryDirectory() as scratch:
        write_link_store(Path(scratch, "store"), [encode_lists(0, starts, ids)])
        found = LinkStore(Path(scratch, "store")).neighbours(range(len(lists)))
    assert (found.starts.tolist(), found.ids.tolist()) == (starts.tolist(), ids)


@seeded(100)
@given(st.sampled_from(["lists.bin", "offsets.npy"]), edits)
@pytest.mark.slow
def test_damage_gives_lists_or_an_error_and_never_a_crash(name, changes):
    with TemporaryDirectory() as scratch, suppress(WorkspaceError):
        file = Path(scratch, "store", name)
        store_of(file.parent, sparse.random_array((20, 9999), density=0.001, format="csr", rng=1))
        damage(file, changes)
        found = LinkStore(file.parent).neighbours(range(20))
        assert found.starts[-1] == len(found.ids) <= (file.parent / "lists.bin").stat().st_size


@pytest.mark.parametrize("name", ["lists.bin", "offsets.npy"])
def test_a_truncated_file_is_named_in_the_error(tmp_path, name):
    store_of(tmp_path / "store", sparse.eye_array(3, format="csr"))
    file = tmp_path / "store" / name
    file.write_bytes(file.read_bytes()[:-1])
    with pytest.raises(WorkspaceError, match="store is damaged"):
        LinkStore(file.parent).neighbours([2])


def test_the_largest_ids_survive_in_both_directions(tmp_path):
    last = 2**31 - 1
    write_link_store(tmp_path / "store", [encode_lists(0, [0, 1, 3], [last, 0, last])])
    assert LinkStore(tmp_path / "store").neighbours([0, 1]).ids.tolist() == [last, 0, last]


def test_an_id_out_of_range_is_refused(tmp_path):
    with pytest.raises(IndexError):
        store_of(tmp_path / "store", sparse.eye_array(3, format="csr")).neighbours([3])


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.slow
def test_a_real_crawl_takes_at_most_16_bits_a_link(tmp_path, backward):
    graph = sparse.csr_array(sparse.load_npz(shared_file("data/graphs/cnr-2000.npz")))
    graph = (graph.T.tocsr() if backward else graph).sorted_indices()

    store = store_of(tmp_path / "store", graph)

    assert sum(file.stat().st_size for file in (tmp_path / "store").iterdir()) <= 2 * graph.nnz
    assert np.array_equal(store.neighbours(np.arange(len(store))).ids, graph.indices)
