import io
import zlib

import brotli
import pytest

from anchorrank.storage.io.content_encoding import decode_in_place

DATA = b"".join(b"%d %d\n" % (n, n * n) for n in range(2000))


@pytest.mark.parametrize(("name", "encode"), [("br", brotli.compress), ("deflate", zlib.compress)])
def test_a_truncated_stream_is_an_error_and_not_a_shorter_file(name, encode):
    with pytest.raises(EOFError, match="truncated"):
        decode_in_place(io.BytesIO(encode(DATA)[:-100]), [name])


def test_encodings_are_undone_from_the_last_to_the_first():
    file = io.BytesIO(brotli.compress(zlib.compress(DATA)))
    decode_in_place(file, ["deflate", "br"])
    assert file.getvalue() == DATA
