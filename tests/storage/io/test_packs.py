import random
from contextlib import closing

import pytest

from anchorrank.storage.io.packs import PackIndex, PackWriter, key_of, read_pack, write_pack

ENTRIES = {key_of(number): bytes([number]) * number for number in range(1, 4)}


def found_in(*packs, keys=ENTRIES):
    with closing(PackIndex.of(packs)) as index:
        return {key: value for key in keys if (value := index.get(key)) is not None}


def test_entries_are_found_in_the_first_pack_that_has_them(tmp_path):
    write_pack(tmp_path / "a", {key_of(1): b"first"})
    write_pack(tmp_path / "b", ENTRIES)
    assert read_pack(tmp_path / "b") == ENTRIES
    found = found_in(tmp_path / "missing", tmp_path / "a", tmp_path / "b")
    assert found == ENTRIES | {key_of(1): b"first"}
    assert not found_in(tmp_path / "b", keys=[key_of(1)[:-1] + b"?"])


def test_a_damaged_pack_loses_entries_and_never_gives_a_wrong_one(tmp_path):
    write_pack(path := tmp_path / "a", ENTRIES)
    whole, noise = path.read_bytes(), random.Random(0)
    for place in range(len(whole)):
        flipped = whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :]
        for damaged in (whole[:place], flipped, noise.randbytes(place), bytes(place)):
            path.write_bytes(damaged)
            assert read_pack(path).items() <= ENTRIES.items()
            assert found_in(path).items() <= ENTRIES.items()


def test_a_pack_appears_only_when_it_is_closed(tmp_path):
    write_pack(tmp_path / "a", ENTRIES)
    writer = PackWriter(tmp_path / "a")
    writer.add(key_of(1), b"new")
    assert read_pack(tmp_path / "a") == ENTRIES
    writer.close()
    assert read_pack(tmp_path / "a") == {key_of(1): b"new"}


@pytest.mark.parametrize("size", [100, 100_000])
def test_a_disk_that_refuses_a_pack_is_no_error_and_keeps_no_draft(tmp_path, size):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50, limits[1]))
    try:
        write_pack(tmp_path / "a", dict.fromkeys(ENTRIES, bytes(size)))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.iterdir())
