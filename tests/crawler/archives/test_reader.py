import gzip
import pickle
import random

import pytest
from support import warcs
from support.captures import read_captures

from anchorrank.crawler.archives.reader import split_archive

RANDOM = random.Random(1)
INNER = [warcs.resource(f"http://inner.test/{n}", RANDOM.randbytes(900)) for n in range(150)]
PAYLOADS = [warcs.gzip_each(INNER), b"".join(INNER), b"\x1f\x8b\x08" * 999]
RECORDS = [
    warcs.resource(f"http://a.test/{n}", payload, content_type="application/octet-stream")
    for n, payload in enumerate(
        [*PAYLOADS, *(RANDOM.randbytes(5000) for _ in range(60)), *PAYLOADS]
    )
]
FORMS = {
    "plain": b"".join(RECORDS),
    "gzip by record": warcs.gzip_each(RECORDS),
    "gzip that only stores": b"".join(gzip.compress(record, 0) for record in RECORDS),
    "gzip as a whole": gzip.compress(b"".join(RECORDS)),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_record_is_read_once_although_payloads_hold_archives(tmp_path, form):
    path = tmp_path / "archive"
    path.write_bytes(FORMS[form])
    splits = pickle.loads(pickle.dumps(split_archive(str(path), 30_000)))
    in_order = [list(read_captures(split)) for split in splits]
    urls = [capture.url for captures in in_order for capture in captures]
    assert urls == [f"http://a.test/{n}" for n in range(len(RECORDS))]
    assert max(map(len, in_order)) < len(RECORDS) / 4
    assert sum(split.size for split in splits) == len(FORMS[form])
    assert [list(read_captures(split)) for split in reversed(splits)] == in_order[::-1]


def test_a_replaced_file_is_not_resumed_at_the_old_file_s_bookmark(tmp_path):
    path = tmp_path / "a.warc"
    for split, host in enumerate(("old", "new")):
        warcs.write_warc(path, {f"http://{host}.test/{n}": "x" for n in range(20)})
        captures = list(read_captures(split_archive(str(path), 2000)[split]))
    assert {capture.url[:10] for capture in captures} == {"http://new"}
