"""Replace the Wayback-style URLs in a table by the URLs that they wrap, as in an archive."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....crawler.archives.wayback import original_url
from ..node_names import map_distinct
from ..tables.table import ENDS
from .values import LinkBatch

_NODE_COLUMNS = ("url", "redirect", "canonical")


def unwrap_batch(batch: LinkBatch) -> tuple[LinkBatch, bool]:
    """The batch with its original URLs, and whether any URL was wrapped."""
    links = _with_originals(batch.links, ENDS)
    nodes = batch.nodes and _with_originals(batch.nodes, _NODE_COLUMNS)
    if links is batch.links and nodes is batch.nodes:
        return batch, False
    if nodes:
        # A replay service redirects to its nearest capture of the same URL.
        nodes = nodes.filter(pc.not_equal(nodes["url"], nodes["redirect"]).fill_null(True))
    return LinkBatch(links, batch.dropped, nodes), True


def original_urls(urls: pa.Array) -> pa.Array:
    """Unwrap the URLs whose original has its scheme. If there is none, return the same array."""
    if urls.type != pa.string() or not _has_further_colons(urls):
        return urls
    has_two_schemes = pc.match_substring_regex(urls, "/https?:/").fill_null(False)
    wrapped = urls.filter(has_two_schemes)
    originals = pc.coalesce(map_distinct(wrapped, original_url, pa.string()), wrapped)
    if originals.equals(wrapped):
        return urls
    return pc.replace_with_mask(urls, has_two_schemes, originals)


def _with_originals(rows: pa.RecordBatch, names: tuple[str, ...]) -> pa.RecordBatch:
    for name in names:
        if (originals := original_urls(urls := rows[name])) is not urls:
            rows = rows.set_column(rows.schema.get_field_index(name), name, originals)
    return rows


def _has_further_colons(urls: pa.Array) -> bool:
    """Each URL has one colon, and counting them is many times faster than a search."""
    text = np.frombuffer(urls.buffers()[2] or b"", np.uint8)
    return bool(np.count_nonzero(text == ord(":")) > len(urls) - urls.null_count)
