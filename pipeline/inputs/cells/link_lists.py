"""Tables with one row for each page and a list of links in a cell, as spiders write them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from ....crawler.urls import parse_url
from ..tables.table import LIST_MARK, Cells, Layout, Role, cells_of

_PARALLEL_ROLES = ("anchor", "rel", "nofollow", "follow", "weight")
_REGION_ROLES = {"footer_links": "footer", "header_links": "header", "nav_links": "nav"}
# "@@" also occurs within URLs, as in Plone's /@@search.
_BEFORE_A_URL = re.compile(r"@@(?=[a-zA-Z][a-zA-Z+]*:)")


def expand_lists(cells: Cells, layout: Layout) -> Iterator[Cells]:
    """One row for each link. ``status`` becomes ``source_status``, as it describes the page."""
    parallel = [role for role in _PARALLEL_ROLES if role in cells.columns]
    roles = ["source", "target", "region", "date", "source_status", *parallel]
    rows = (row for page in pages_of(cells) for row in _link_rows(page, parallel, layout))
    columns = {role: at for at, role in enumerate(roles) if role != "date" or role in cells.columns}
    yield from cells_of(rows, columns)
    if cells.malformed:
        yield from cells_of([None] * cells.malformed, columns)


def pages_of(cells: Cells) -> Iterator[dict[Role, str]]:
    columns = [column.cast("string").fill_null("").to_pylist() for column in cells.columns.values()]
    return (dict(zip(cells.columns, row, strict=True)) for row in zip(*columns, strict=True))


def split_urls(cell: str) -> list[str]:
    if LIST_MARK in cell:
        return cell.split(LIST_MARK)[:-1]
    return _BEFORE_A_URL.split(cell) if cell else []


def split_values(cell: str, count: int) -> list[str]:
    """A value for each of ``count`` links. Lists of another length cannot be matched to them."""
    values = cell.split(LIST_MARK)[:-1] if LIST_MARK in cell else cell.split("@@")
    return values if len(values) == count else [""] * count


def _link_rows(page: dict[Role, str], parallel: list[Role], layout: Layout) -> Iterator[list[str]]:
    source, targets = page["source"].strip(), split_urls(page["target"])
    values = [split_values(page[role], len(targets)) for role in parallel]
    about_page = [page.get("date", ""), page.get("status", "")]
    for target, region, *rest in zip(targets, _regions(page, targets), *values, strict=True):
        if layout.kind == "url" and not target.startswith(("http://", "https://")):
            target = parse_url(target, source) or target
        yield [source, target, region, *about_page, *rest]


def _regions(page: dict[Role, str], targets: list[str]) -> list[str]:
    """advertools lists the links of each region again. Find them among all the page's links."""
    regions = [""] * len(targets)
    if not any(page.get(role) for role in _REGION_ROLES):
        return regions
    places = defaultdict(list)
    for at, target in enumerate(targets):
        places[target].append(at)
    for role, region in _REGION_ROLES.items():
        for target, count in Counter(split_urls(page.get(role, ""))).items():
            # A footer has the last links to a URL, and a menu is often within a header or footer.
            found = places[target][::-1] if region == "footer" else places[target]
            if region == "nav":
                found = sorted(found, key=lambda at: not regions[at])
            for at in found[:count]:
                regions[at] = region
    return regions
