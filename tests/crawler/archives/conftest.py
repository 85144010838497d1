import pytest

from anchorrank.crawler.archives.reader import read_split, split_archive


@pytest.fixture
def read(tmp_path):
    """All that an archive with these bytes says. Its name gives no hint of its format."""

    def read(data, piece_bytes=None):
        path = tmp_path / "archive"
        path.write_bytes(data)
        pieces = split_archive(str(path), piece_bytes)
        return [item for piece in pieces for item in read_split(piece)]

    return read
