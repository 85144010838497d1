import gzip
import lzma
import random
from itertools import accumulate

import pytest
import zstandard
from hypothesis import example, given
from hypothesis import strategies as st
from support import warcs
from support.properties import edited, edits, seeded

from anchorrank.crawler.items import Capture
from anchorrank.errors import InputError
from anchorrank.storage.io import compression

RANDOM = random.Random(2)
URLS = [f"http://a.test/{n}" for n in range(8)]
BODIES = [f"<a href=/from/{n}>{RANDOM.randbytes(150).hex()}</a>" for n in range(8)]
RECORDS = [warcs.response(url, body) for url, body in zip(URLS, BODIES, strict=True)]
MEMBERS = [gzip.compress(record, mtime=0) for record in RECORDS]
both_forms = pytest.mark.parametrize("parts", [RECORDS, MEMBERS], ids=["plain", "gzip"])


def urls(found):
    return [item.url for item in found if isinstance(item, Capture)]


def faults(found):
    return [item.damage for item in found if getattr(item, "damage", None)]


def with_third(parts, third):
    return b"".join([*parts[:2], third, *parts[3:]])


@both_forms
@pytest.mark.parametrize("kept", [3, 30, -30])
def test_a_cut_off_file_gives_its_whole_records_and_one_warning(read, tmp_path, parts, kept):
    found = read(b"".join(parts[:3]) + parts[3][:kept])
    [fault] = faults(found)
    assert urls(found) == URLS[:3]
    assert fault.startswith(f"{tmp_path / 'archive'}, offset {sum(map(len, parts[:3]))}: ")


@both_forms
@pytest.mark.parametrize("split_bytes", [None, 700])
@pytest.mark.parametrize(
    "spoil",
    [lambda part: part[:40], lambda part: part[:-200], lambda part: b"\xaa" * 30 + part[30:]],
    ids=["cut in the header", "cut in the body", "overwritten"],
)
def test_the_records_after_a_broken_one_are_read(read, parts, spoil, split_bytes):
    found = read(with_third(parts, spoil(parts[2])), split_bytes)
    [fault] = faults(found)
    assert urls(found) == URLS[:2] + URLS[3:]
    assert f"offset {len(parts[0] + parts[1])}:" in fault


@both_forms
@pytest.mark.parametrize("at", [0, 4, 8])
def test_garbage_between_records_costs_none_of_them(read, parts, at):
    found = read(b"".join([*parts[:at], b"some rubbish", *parts[at:]]))
    assert (urls(found), len(faults(found))) == (URLS, 1)


def test_a_record_with_a_wrong_checksum_is_not_trusted(read):
    found = read(with_third(MEMBERS, MEMBERS[2][:-8] + bytes(4) + MEMBERS[2][-4:]))
    assert (urls(found), len(faults(found))) == (URLS[:2] + URLS[3:], 1)


@pytest.mark.parametrize("pack", [b"".join, warcs.gzip_each], ids=["plain", "gzip"])
@pytest.mark.parametrize("error", [-200, -7, 9, 1000, 10**7, 10**15])
def test_a_wrong_length_loses_nothing_where_the_http_header_states_the_right_one(read, pack, error):
    block = warcs.http_header(200, {"Content-Length": len(BODIES[2])}) + BODIES[2].encode()
    wrong = warcs.record("response", URLS[2], block, {"Content-Length": len(block) + error})
    found = read(pack([*RECORDS[:2], wrong, *RECORDS[3:]]))
    assert (urls(found), len(faults(found))) == (URLS, 1)


@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress])
def test_a_file_compressed_as_a_whole_gives_what_comes_before_the_cut(read, compress):
    data = compress(b"".join(RECORDS))
    found = read(data[:-100])
    assert (urls(found), len(faults(found))) == (URLS[:7], 1)


def test_a_cut_off_zstd_file_is_noticed(read):
    found = read(b"".join(map(zstandard.compress, RECORDS))[:-100])
    assert (urls(found), len(faults(found))) == (URLS[:7], 1)


def test_a_file_that_grows_without_bound_is_abandoned(read, monkeypatch):
    monkeypatch.setattr(compression, "_FREE_EXPANSION", 0)
    found = read(zstandard.compress(RECORDS[0] + b"\n" * 20_000_000 + RECORDS[1]))
    assert urls(found) == URLS[:1]
    assert "2,000-fold" in faults(found)[0]


@both_forms
@pytest.mark.slow
@seeded(60)
@given(changes=edits, split_bytes=st.integers(200, 3000))
@example(changes=[(8, 13, b"")], split_bytes=200)
def test_damage_anywhere_spares_the_records_it_does_not_touch(read, parts, changes, split_bytes):
    data = edited(b"".join(parts), changes)
    found = read(data)
    assert {url for url, part in zip(URLS, parts, strict=True) if part in data} <= set(urls(found))
    in_splits = read(data, split_bytes)
    assert (urls(in_splits), faults(in_splits)) == (urls(found), faults(found))


@both_forms
@pytest.mark.slow
@seeded(40)
@given(share=st.floats(0.15, 1))
def test_a_cut_anywhere_gives_exactly_the_records_before_it(read, parts, share):
    ends = list(accumulate(map(len, parts)))
    cut = int(share * ends[-1])
    found = read(b"".join(parts)[:cut])
    # The terminator of a record or a member is not part of its content.
    assert (
        sum(end <= cut for end in ends) <= len(urls(found)) <= sum(end <= cut + 16 for end in ends)
    )
    assert faults(found) or any(0 <= end - cut <= 4 for end in ends)


@pytest.mark.slow
@seeded(60)
@given(changes=edits, compress=st.sampled_from([gzip.compress, lzma.compress, zstandard.compress]))
def test_damage_to_a_compressed_stream_is_reported_and_never_raised(read, changes, compress):
    try:
        found = read(edited(compress(b"".join(RECORDS)), changes), 500)
    except InputError:
        return
    assert len(urls(found)) == len(URLS) or faults(found)
