"""Select captures and rows of link tables by date and URL, and assign them to periods."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..inputs.node_names import map_distinct
from .dates import format_time

PeriodLength = Literal["year", "month"]
Period = str | None
"""A year or a month, such as ``2011`` or ``2011-03``. None if the input is not divided."""

UNDATED, OUTSIDE_PERIOD, EXCLUDED_URL = FILTER_REASONS = "undated", "outside-period", "excluded-url"


@dataclass(frozen=True, slots=True)
class CaptureFilter:
    """The part of the input to import. Times are in microseconds, and ``end`` is exclusive."""

    start: int | None = None
    end: int | None = None
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    per: PeriodLength | None = None

    @property
    def needs_dates(self) -> bool:
        return (self.start, self.end, self.per) != (None, None, None)

    @property
    def needs_urls(self) -> bool:
        return bool(self.include or self.exclude)

    def rejection(self, url: str, time: int) -> str | None:
        """Return the reason for leaving a capture out, or None if it is selected."""
        if self.needs_dates and not time:
            return UNDATED
        if (self.start is not None and time < self.start) or (
            self.end is not None and time >= self.end
        ):
            return OUTSIDE_PERIOD
        return EXCLUDED_URL if self.excludes(url) else None

    def accepts(self, url: str, time: int) -> bool:
        return self.rejection(url, time) is None

    def excludes(self, url: str) -> bool:
        if self.exclude and any(re.search(pattern, url) for pattern in self.exclude):
            return True
        return bool(self.include) and not any(re.search(pattern, url) for pattern in self.include)

    def period(self, time: int) -> Period:
        if self.per is None or not time:
            return None
        return format_time(time)[: len("2011" if self.per == "year" else "2011-03")]

    def filter_rows(self, links: pa.RecordBatch) -> tuple[pa.RecordBatch, Counter[str]]:
        """Return the selected rows of a link table, and count the others by reason."""
        conditions = []
        if self.needs_dates:
            conditions.append((UNDATED, pc.field("time").is_valid()))
        if self.start is not None:
            conditions.append((OUTSIDE_PERIOD, pc.field("time") >= self.start))
        if self.end is not None:
            conditions.append((OUTSIDE_PERIOD, pc.field("time") < self.end))
        dropped: Counter[str] = Counter()
        for reason, condition in conditions:
            (kept,) = pa.table(links).filter(condition).combine_chunks().to_batches() or [links[:0]]
            dropped[reason] += len(links) - len(kept)
            links = kept
        kept = self.filter_urls(links, "source")
        dropped[EXCLUDED_URL] = len(links) - len(kept)
        return kept, +dropped

    def filter_urls(self, rows: pa.RecordBatch, column: str) -> pa.RecordBatch:
        if not self.needs_urls:
            return rows
        return rows.filter(pc.invert(map_distinct(rows[column], self.excludes, pa.bool_())))

    def split_rows(self, links: pa.Table) -> Iterator[tuple[Period, pa.Table]]:
        """Divide selected rows of a link table into their periods."""
        if self.per is None:
            yield None, links
            return
        unit = "datetime64[Y]" if self.per == "year" else "datetime64[M]"
        periods = links["time"].to_numpy().astype("datetime64[us]").astype(unit)
        for period in np.unique(periods):
            yield str(period), links.filter(periods == period)
