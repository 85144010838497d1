"""Normalise a column of URLs or host names.

Most names are already normal, which one pass of a regular expression in Arrow confirms. Python
only sees the distinct values among the rest.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....crawler.urls import parse_url
from ....storage.graph_types import NodeKind
from ..node_names import host_node, map_distinct, url_node

# These match only what the URL standard leaves unchanged. A last label that begins with a digit
# may be an IPv4 address, and "xn--" must be checked as Punycode.
_LABEL = r"(?:[a-z0-9_]+-?)+"
_HOST = rf"(?:{_LABEL}\.)*[a-z](?:-?[a-z0-9])*"
_PATH_CHARACTER = r"[!$&-.0-;=@-\[\]_a-z~]"
_SEGMENT = rf"(?:[!$&-\-0-;=@-\[\]_a-z~]|%[013-9A-Fa-f])(?:{_PATH_CHARACTER}|%)*"
_NORMAL = {
    "url": rf"^https?://{_HOST}(?:/(?:{_SEGMENT})?)+(?:\?[!$-&(-;=?-~]*)?$",
    "host": rf"^{_HOST}$",
}
_NORMALISERS = {"url": url_node, "host": host_node}
_RELATIVE = r"^(?:\.{0,2}/|[?#])"


def normalised(names: pa.Array, kind: NodeKind) -> pa.Array:
    """The names as a snapshot spells them, with null for each that is not valid."""
    if kind == "id":
        return pc.if_else(pc.equal(names, ""), None, names)
    names = names.fill_null("") if names.null_count else names
    # Names repeat, and it is quicker to compare or hash them than to match them.
    runs = pc.run_end_encode(names[:1024])
    has_runs = len(runs.values) * 2 < len(runs)
    distinct = pc.run_end_encode(names).values if has_runs else names.unique()
    is_normal = pc.match_substring_regex(distinct.view(pa.binary()), _NORMAL[kind])
    if not is_normal.false_count:
        return names
    unusual = pc.is_in(names, distinct.filter(pc.invert(is_normal)))
    replacements = map_distinct(names.filter(unusual), _NORMALISERS[kind], pa.string())
    return pc.replace_with_mask(names, unusual, replacements)


def resolved(written: pa.Array, bases: pa.Array) -> pa.Array:
    """Normalise URLs, and resolve those such as ``/about`` against their base URLs."""
    urls = normalised(written, "url")
    if not urls.null_count:
        return urls
    is_relative = pc.and_(pc.match_substring_regex(written, _RELATIVE), bases.is_valid())
    is_relative = pc.and_(urls.is_null(), is_relative.fill_null(False))
    pairs = (column.filter(is_relative).to_pylist() for column in (written, bases))
    return pc.replace_with_mask(urls, is_relative, pa.array(map(parse_url, *pairs), pa.string()))


def trimmed(column: pa.Array) -> pa.Array:
    if column.type != pa.string():
        return column
    column = column.fill_null("") if column.null_count else column
    return pc.utf8_trim_whitespace(column) if _may_have_padding(column) else column


def without_decimals(ids: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(ids, r"^(\d+)\.0$", r"\1")


def _may_have_padding(column: pa.Array) -> bool:
    """Whether any cell begins or ends with something other than a visible ASCII character."""
    if isinstance(column, pa.ChunkedArray):
        return True
    _, offsets, data = column.buffers()
    if not (len(column) and data):
        return False
    bounds = np.frombuffer(offsets, np.int32, len(column) + 1, 4 * column.offset)
    # As signed numbers, the bytes of other characters are negative.
    text = np.frombuffer(data, np.int8)
    return any(text.take(at, mode="clip").min() <= ord(" ") for at in (bounds[:-1], bounds[1:] - 1))
