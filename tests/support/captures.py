"""Read an archive's records with their pages, without the extraction cache."""

from anchorrank.crawler.archives.captures import ArchivedResponse
from anchorrank.crawler.archives.reader import read_split


def read_captures(split):
    for item in read_split(split):
        yield item.parse(split.archive.max_links) if isinstance(item, ArchivedResponse) else item
