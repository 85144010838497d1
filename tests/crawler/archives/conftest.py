import pytest

from anchorrank.crawler.archives.reader import read_split, split_archive


@pytest.fixture
def read(tmp_path):
    """All that an archive with these bytes says. Its name gives no hint of its format."""

    def read(data, split_bytes=None):
        path = tmp_path / "archive"
        path.write_bytes(data)
        splits = split_archive(str(path), split_bytes)
        return [item for split in splits for item in read_split(split)]

    return read
