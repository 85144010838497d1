import pytest
from support.captures import read_captures

from anchorrank.crawler.archives.reader import split_archive


@pytest.fixture
def read(tmp_path):
    """Read all the items of an archive with these bytes, from a file without an extension."""

    def read(data, split_bytes=None):
        path = tmp_path / "archive"
        path.write_bytes(data)
        splits = split_archive(str(path), split_bytes)
        return [item for split in splits for item in read_captures(split)]

    return read
