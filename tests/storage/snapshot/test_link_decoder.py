from contextlib import suppress

import pytest
from scipy import sparse

from anchorrank.errors import WorkspaceError
from anchorrank.storage.snapshot import link_store
from anchorrank.storage.snapshot.link_decoder import decode_lists
from anchorrank.storage.snapshot.link_store import LinkStore, encode_lists, write_link_store


@pytest.fixture
def graph(tmp_path, monkeypatch):
    monkeypatch.setattr(link_store, "_decode", decode_lists)
    matrix = sparse.random_array((60, 2**31 - 1), density=1e-9, format="csr", rng=1)
    matrix += sparse.csr_array(([1, 1, 1], ([40, 40, 40], [3, 4, 41])), shape=matrix.shape)
    write_link_store(tmp_path / "links", [encode_lists(0, matrix.indptr, matrix.indices)])
    return matrix


@pytest.mark.parametrize("nodes", [range(60), range(7, 45), [59, 40, 40, 0, 13], []])
def test_lists_are_decoded_as_they_were_written(tmp_path, graph, nodes):
    found, rows = LinkStore(tmp_path / "links").neighbours(nodes), graph[list(nodes)]
    assert found.starts.tolist() == rows.indptr.tolist()
    assert found.ids.tolist() == rows.indices.tolist()


def test_damage_gives_lists_or_an_error_that_names_the_store(tmp_path, graph):
    file = tmp_path / "links" / "lists.bin"
    whole = file.read_bytes()
    for place in range(0, len(whole), 29):
        file.write_bytes(whole[:place] + b"\xff" * 12 + whole[place + 12 :])
        with suppress(WorkspaceError):
            lists = LinkStore(file.parent).neighbours(range(60))
            assert lists.starts[-1] == len(lists.ids)
    file.write_bytes(whole[:-1] + b"\xff")
    with pytest.raises(WorkspaceError, match="is damaged"):
        LinkStore(file.parent).neighbours(range(60))
