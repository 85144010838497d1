"""Collect what all the tables of an import say about each node, in one row for each node."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import pyarrow as pa
import pyarrow.compute as pc

from ....crawler.live.url_records import Outcome
from ....storage.graph_types import NodeKind
from ..cells.flags import is_yes, row_types
from ..cells.link_lists import pages_of, split_urls, split_values
from ..cells.normalisation import normalised, resolved, trimmed, without_decimals
from ..files.vocabulary import is_value
from ..layout.link_table import LinkTable
from ..node_names import map_distinct
from ..tables.table import Cells, Role

NODE_SCHEMA = pa.schema(
    {
        "url": pa.string(),
        "title": pa.string(),
        "status": pa.int16(),
        "redirect": pa.string(),
        "canonical": pa.string(),
        "noindex": pa.bool_(),
        "is_page": pa.bool_(),
        "failure": pa.string(),
    }
)
"""``status`` is 0 if it is unknown. ``is_page`` marks the HTML pages that a crawler fetched.
``failure`` says why a URL could not be reached, as in the report of a crawl."""

# A listed URL becomes a node even without links. Any other URL must be the end of a link, or be
# connected to one by redirects, because a crawler's export also describes images and scripts.
_FACTS = NODE_SCHEMA.append(pa.field("is_listed", pa.bool_())).append(
    pa.field("is_end", pa.bool_())
)
_MERGE = {pa.string(): "first", pa.int16(): "max", pa.bool_(): "any"}
_NOINDEX_ROLES = ("noindex", "robots", "robots_header")
_NOINDEX = re.compile(r"no[ _-]?index|\bnone\b")
_STATUS = re.compile(r"([1-9][0-9][0-9])(?:\.0)?")
_MAX_TITLE = 1000
_MAX_REDIRECTS = 50
_ROWS_PER_BATCH = 1 << 20


@dataclass(frozen=True, slots=True)
class NodeFacts:
    """The facts of the node tables, and the link tables that must be read for further facts."""

    kind: NodeKind
    listed: list[pa.Table]
    links: list[LinkTable]
    categories: pa.Table

    def read(self) -> Iterator[pa.RecordBatch]:
        parts: list[pa.Table] = []
        rows = merged_rows = 0
        from_links = (facts for table in self.links for facts in _link_table_facts(table))
        for part in chain(self.listed, from_links):
            parts.append(part)
            # Merging whenever the rows have doubled keeps memory in proportion to the nodes.
            if (rows := rows + len(part)) > 2 * merged_rows + _ROWS_PER_BATCH:
                parts = [_merged(parts)]
                rows = merged_rows = len(parts[0])
        nodes = _relevant(_merged(parts)).select(NODE_SCHEMA.names).cast(NODE_SCHEMA)
        yield from nodes.combine_chunks().to_batches(_ROWS_PER_BATCH)


def describes_nodes(table: LinkTable) -> bool:
    """Whether a link table says more about its nodes than which links they have."""
    layout = table.layout
    # Nodes are kept in every period, so the statuses in a dated list of backlinks are not used.
    has_statuses = layout.kind == "url" and "status" in layout.columns
    return (
        layout.rest == "targets"
        or layout.has_lists
        or layout.is_crawl
        or (has_statuses and "date" not in layout.columns)
    )


def page_facts(
    names: pa.Array, columns: dict[Role, pa.Array], kind: NodeKind, *, is_crawl: bool
) -> pa.Table:
    """The facts in a table that has a row for each node."""
    facts: dict[str, object] = {"is_listed": True}
    if "title" in columns:
        titles = pc.utf8_slice_codeunits(columns["title"], 0, _MAX_TITLE)
        facts["title"] = pc.if_else(pc.equal(titles, ""), None, titles)
    if kind != "url":
        return _facts(names, **facts)
    blank = pa.repeat("", len(names))
    facts["status"] = statuses = _statuses(columns.get("status", blank))
    for role in columns.keys() & {"redirect", "canonical"}:
        facts[role] = resolved(columns[role], names)
    for role in columns.keys() & set(_NOINDEX_ROLES):
        noindex = map_distinct(columns[role].fill_null(""), _says_noindex, pa.bool_())
        facts["noindex"] = pc.or_(facts.get("noindex", False), noindex)
    if is_crawl:
        types = columns.get("content_type", blank).fill_null("")
        is_html = pc.match_substring_regex(types, "(?i)html|^$")
        is_fetched = pc.equal(statuses, 200 if "status" in columns else 0)
        facts["is_page"] = facts["is_listed"] = pc.and_(is_html, is_fetched)
    return _facts(names, **facts)


def _link_table_facts(table: LinkTable) -> Iterator[pa.Table]:
    for cells in table.cells():
        for batch in table.links(cells):
            is_page = table.layout.is_crawl
            yield _facts(batch.links["source"].unique(), is_end=True, is_page=is_page)
            yield _facts(batch.links["target"].unique(), is_end=True)
        if not describes_nodes(table):
            continue
        columns = {role: trimmed(column) for role, column in cells.columns.items()}
        sources = _names(columns["source"], table)
        if table.layout.has_lists:
            yield page_facts(sources, columns, table.layout.kind, is_crawl=True)
            if "redirected_from" in columns and table.layout.kind == "url":
                yield _redirect_chains(cells)
        elif table.layout.rest == "targets":
            yield _facts(sources.unique(), is_listed=True)
        elif table.layout.kind == "url":
            yield from _row_facts(sources, columns, table.layout.is_crawl)


def _names(ids: pa.Array, table: LinkTable) -> pa.Array:
    ids = without_decimals(ids) if table.layout.has_float_ids else ids
    return normalised(table.rename(ids) if table.rename else ids, table.layout.kind)


def _row_facts(
    sources: pa.Array, columns: dict[Role, pa.Array], is_crawl: bool
) -> Iterator[pa.Table]:
    """A crawler's export gives the status of each target, and has a row for each redirect."""
    targets = resolved(columns["target"], sources)
    if "status" in columns:
        yield _facts(targets, status=_statuses(columns["status"]))
    if "status_text" in columns:
        yield _facts(targets, failure=map_distinct(columns["status_text"], _failure, pa.string()))
    if is_crawl:
        types = row_types(columns)
        for role in ("redirect", "canonical"):
            rows = pc.equal(types, role)
            yield _facts(sources.filter(rows), **{role: targets.filter(rows)})


def _redirect_chains(cells: Cells) -> pa.Table:
    """Scrapy lists the URLs that led to a page, and the status with which each one redirected."""
    hops: dict[str, list[str]] = {"from": [], "to": [], "status": []}
    for page in pages_of(cells):
        urls = split_urls(page["redirected_from"])
        statuses = split_values(page.get("redirect_statuses", ""), len(urls))
        for pair, status in zip(pairwise([*urls, page["source"]]), statuses, strict=True):
            for name, value in zip(hops, (*pair, status), strict=True):
                hops[name].append(value)
    sources, targets, codes = (pa.array(column, pa.string()) for column in hops.values())
    redirects = normalised(targets, "url")
    return _facts(normalised(sources, "url"), redirect=redirects, status=_statuses(codes))


def _facts(names: pa.Array, **known: object) -> pa.Table:
    """A table in ``_FACTS``. Each of ``known`` is a column, or one value for all rows."""
    defaults = {pa.string(): None, pa.int16(): 0, pa.bool_(): False}
    columns = [names]
    for field in list(_FACTS)[1:]:
        value = known.get(field.name, defaults[field.type])
        is_column = isinstance(value, pa.Array)
        columns.append(value if is_column else pa.repeat(pa.scalar(value, field.type), len(names)))
    return pa.table(columns, schema=_FACTS).filter(names.is_valid())


def _merged(parts: list[pa.Table]) -> pa.Table:
    rules = [(field.name, _MERGE[field.type]) for field in list(_FACTS)[1:]]
    groups = pa.concat_tables([_FACTS.empty_table(), *parts]).group_by("url", use_threads=False)
    merged = groups.aggregate(rules)
    return merged.rename_columns([name.rsplit("_", 1)[0] for name in merged.column_names])


def _relevant(facts: pa.Table) -> pa.Table:
    """The listed URLs, and those of the graph about which something is known."""
    urls, redirects = facts["url"], facts["redirect"]
    in_graph = pc.or_(facts["is_listed"], facts["is_end"])
    for _ in range(_MAX_REDIRECTS if redirects.null_count < len(facts) else 0):
        is_next = pc.is_in(urls, redirects.filter(in_graph).drop_null())
        is_previous = pc.is_in(redirects, urls.filter(in_graph))
        grown = pc.or_(in_graph, pc.or_(is_next, is_previous))
        if grown.equals(in_graph):
            break
        in_graph = grown
    is_known = pc.field("is_listed") | pc.field("is_page") | (pc.field("status") > 0)
    is_known |= pc.field("redirect").is_valid() | pc.field("title").is_valid()
    is_known |= pc.field("failure").is_valid()
    return facts.filter(in_graph).filter(is_known)


def _statuses(cells: pa.Array) -> pa.Array:
    def status(cell: str) -> int:
        return int(match[1]) if (match := _STATUS.fullmatch(cell)) else 0

    return map_distinct(cells.fill_null(""), status, pa.int16())


def _failure(text: str) -> str | None:
    return f"{Outcome.FETCH_ERROR.value}: {text}" if is_value(text, "unreachable") else None


def _says_noindex(cell: str) -> bool:
    # Python's None, written as text, is not the directive "none".
    return is_yes(cell) or (cell != "None" and _NOINDEX.search(cell.lower()) is not None)
