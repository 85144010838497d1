"""From the cells of a link table to links, a column at a time.

Most cells are already as they should be, which one pass of a regular expression in Arrow confirms.
Python sees only the distinct values of the rest.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from ....crawler.html.head import rel_flags
from ....crawler.urls import parse_url
from ....storage.graph_types import LinkFlag
from ..node_names import host_node, map_distinct, url_node
from .column_detection import Cells, Layout, Role
from .weights import read_weights

LINK_SCHEMA = pa.schema(
    {
        "source": pa.string(),
        "target": pa.string(),
        "anchor": pa.string(),
        "weight": pa.float64(),
        "flags": pa.uint8(),
        "time": pa.int64(),
    }
)
NODE_SCHEMA = pa.schema(
    {
        "url": pa.string(),
        "title": pa.string(),
        "status": pa.int16(),
        "redirect": pa.string(),
        "canonical": pa.string(),
        "noindex": pa.bool_(),
        "is_page": pa.bool_(),
    }
)

# These match only what the URL standard leaves as it is. A last label that begins with a digit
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
_OTHER_SCHEME = r"(?i)^(?:mailto|tel|javascript|ftp|data|sms|file):"

_ENDS: tuple[Role, ...] = ("source", "target")
_HYPERLINK_TYPES = frozenset({"hyperlink", "href", "ahref", ""})
_REGIONS = {
    "nav": LinkFlag.NAV,
    "navigation": LinkFlag.NAV,
    "header": LinkFlag.HEADER,
    "footer": LinkFlag.FOOTER,
}
_YES = frozenset({"true", "yes", "1", "wahr", "vrai", "verdadero"})
_NO = frozenset({"false", "no", "0", "falsch", "faux", "falso", "nofollow"})
_FLAG_READERS: dict[Role, Callable[[str], int]] = {
    "rel": rel_flags,
    "region": lambda cell: _REGIONS.get(cell.lower(), 0),
    "follow": lambda cell: LinkFlag.NOFOLLOW * (cell.lower() in _NO),
    "nofollow": lambda cell: LinkFlag.NOFOLLOW * (cell.lower() in _YES),
}


@dataclass(frozen=True, slots=True)
class LinkBatch:
    """Links in ``LINK_SCHEMA``, and the rows that gave none, counted by reason."""

    links: pa.RecordBatch
    dropped: dict[str, int]
    nodes: pa.RecordBatch | None = None


def clean_links(cells: Cells, layout: Layout) -> LinkBatch:
    sieve = _Sieve({role: _trimmed(column) for role, column in cells.columns.items()})
    sieve.dropped["malformed-row"] = cells.malformed
    _drop_other_rows(sieve, layout)
    if layout.kind != "id":
        _normalise_ends(sieve, layout.kind)
    elif layout.has_float_ids:
        for end in _ENDS:
            sieve.columns[end] = pc.replace_substring_regex(sieve.columns[end], r"\.0$", "")
    if "weight" in sieve.columns:
        weights = sieve.columns["weight"] = read_weights(
            sieve.columns["weight"], layout.decimal_mark
        )
        sieve.drop(
            pc.invert(pc.and_(pc.is_finite(weights), pc.greater(weights, 0))), "invalid-weight"
        )
    columns = sieve.columns
    count = len(columns["source"])
    weights = columns.get("weight", pa.nulls(count, pa.float64()))
    arrays = [columns["source"], columns["target"], _anchors(columns), weights, _flags(columns)]
    arrays.append(pa.nulls(count, pa.int64()))
    return LinkBatch(pa.record_batch(arrays, schema=LINK_SCHEMA), dict(+sieve.dropped))


class _Sieve:
    def __init__(self, columns: dict[Role, pa.Array]) -> None:
        self.columns = columns
        self.dropped: Counter[str] = Counter()

    def drop(self, rows: pa.BooleanArray, reason: str | None) -> None:
        if count := rows.true_count:
            kept = pc.invert(rows)
            self.columns = {role: column.filter(kept) for role, column in self.columns.items()}
            if reason:
                self.dropped[reason] += count

    def both_ends(self, source: str, target: str) -> pa.BooleanArray:
        columns = self.columns
        return pc.and_(pc.equal(columns["source"], source), pc.equal(columns["target"], target))


def _drop_other_rows(sieve: _Sieve, layout: Layout) -> None:
    sieve.drop(sieve.both_ends("", ""), None)
    if layout.header and layout.header.line:
        # Files that were joined together repeat their header.
        names = (layout.header.cell(layout.columns[end]) for end in _ENDS)
        sieve.drop(sieve.both_ends(*names), None)
    if "type" in sieve.columns:
        is_other = map_distinct(sieve.columns["type"], _is_no_hyperlink, pa.bool_())
        sieve.drop(is_other, "not-a-hyperlink")
    for end in _ENDS:
        sieve.drop(pc.equal(sieve.columns[end], ""), "empty-cell")


def _normalise_ends(sieve: _Sieve, kind: str) -> None:
    for end in _ENDS:
        written = sieve.columns[end]
        names = sieve.columns[end] = _normalised(written, kind)
        if names.null_count and kind == "url" and end == "target":
            sieve.columns[end] = _with_relative_targets(sieve.columns["source"], written, names)
            sieve.drop(pc.match_substring_regex(written, _OTHER_SCHEME), "other-scheme")
        sieve.drop(sieve.columns[end].is_null(), f"invalid-{kind}")


def _normalised(names: pa.Array, kind: str) -> pa.Array:
    # Tables list a page's links together, and it is quicker to compare than to match.
    runs = pc.run_end_encode(names[:1024])
    if len(runs.values) * 2 < len(runs):
        runs = pc.run_end_encode(names)
        if pc.match_substring_regex(runs.values.view(pa.binary()), _NORMAL[kind]).false_count == 0:
            return names
    odd = pc.invert(pc.match_substring_regex(names.view(pa.binary()), _NORMAL[kind]))
    if not odd.true_count:
        return names
    mended = map_distinct(names.filter(odd), _NORMALISERS[kind], pa.string())
    return pc.replace_with_mask(names, odd, mended)


def _with_relative_targets(sources: pa.Array, written: pa.Array, targets: pa.Array) -> pa.Array:
    relative = pc.and_(targets.is_null(), pc.match_substring_regex(written, _RELATIVE))
    resolved = map(
        parse_url, written.filter(relative).to_pylist(), sources.filter(relative).to_pylist()
    )
    return pc.replace_with_mask(targets, relative, pa.array(resolved, pa.string()))


def _is_no_hyperlink(link_type: str) -> bool:
    return link_type.lower() not in _HYPERLINK_TYPES


def _anchors(columns: dict[Role, pa.Array]) -> pa.Array:
    anchors = columns.get("anchor", pa.nulls(len(columns["source"]), pa.string()))
    if "alt" in columns:
        return pc.if_else(pc.not_equal(anchors.fill_null(""), ""), anchors, columns["alt"])
    return anchors


def _flags(columns: dict[Role, pa.Array]) -> pa.Array:
    flags = pa.repeat(pa.scalar(0, pa.uint8()), len(columns["source"]))
    for role in columns.keys() & _FLAG_READERS.keys():
        flags = pc.bit_wise_or(flags, map_distinct(columns[role], _FLAG_READERS[role], pa.uint8()))
    return flags


def _trimmed(column: pa.Array) -> pa.Array:
    if column.type != pa.string():
        return column
    return pc.utf8_trim_whitespace(column.fill_null("") if column.null_count else column)
