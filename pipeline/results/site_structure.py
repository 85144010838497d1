"""How the pages of the crawled sites, and their PageRank, divide by section and by depth."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc


@dataclass(frozen=True, slots=True)
class SectionTotal:
    """The live pages of a section, and the sums of their scores if those were ranked."""

    section: str
    pages: int
    pagerank: float | None
    content_pagerank: float | None


@dataclass(frozen=True, slots=True)
class DepthTotal:
    """The live pages at one click depth. The depth is None for pages that no path leads to."""

    depth: int | None
    pages: int
    pagerank: float | None


def section_totals(pages: pa.Table) -> list[SectionTotal]:
    """Add up rows of the pages table by section, most PageRank first."""
    rows = _totals(pages, "section", ["pagerank", "content_pagerank"])
    totals = [SectionTotal(*row) for row in rows if row[0] is not None]
    return sorted(totals, key=lambda total: (-(total.pagerank or 0), -total.pages, total.section))


def depth_totals(pages: pa.Table, max_depth: int | None = None) -> list[DepthTotal]:
    """Add up rows of the pages table by depth. The list is empty if no depth is known.

    Pages that are deeper than ``max_depth`` are counted at that depth.
    """
    if max_depth is not None:
        capped = pc.min_element_wise(pages["depth"], max_depth, skip_nulls=False)
        pages = pages.drop_columns("depth").append_column("depth", capped)
    totals = [DepthTotal(*row) for row in _totals(pages, "depth", ["pagerank"])]
    if all(total.depth is None for total in totals):
        return []
    return sorted(totals, key=lambda total: (total.depth is None, total.depth))


def _totals(pages: pa.Table, key: str, scores: list[str]) -> list[tuple[Any, ...]]:
    # This is the rule of `top --internal`: a plain link table has no fetched pages to require.
    has_responses = pages["http_status"].null_count < len(pages)
    own = pc.and_not(pages["crawled" if has_responses else "internal"], pages["dead"])
    grouped = pages.select([key, *scores]).filter(own).group_by(key, use_threads=False)
    totals = grouped.aggregate([([], "count_all"), *((name, "sum") for name in scores)])
    columns = [key, "count_all", *(f"{name}_sum" for name in scores)]
    return list(zip(*(totals[name].to_pylist() for name in columns), strict=True))
