"""``status``: describe the newest snapshot and run."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..common import Common, Format
from ..output import print_csv, print_heading, print_json, print_table
from ..terminal import printable
from .rank import print_run

if TYPE_CHECKING:
    from ...pipeline.results.status import Status

_COUNTS = ["pages", "links", "nodes", "edges", "hosts", "crawled_hosts", "domains"]
_MAX_SOURCES = 3


def status(*, format: Format = "table", common: Common = Common()) -> None:
    """Describe the latest snapshot and run.

    Example: anchorrank status --format json
    """
    from ...pipeline.results.status import status

    state = status(common.open())
    if format == "json":
        print_json(state)
    elif format == "csv":
        facts = dict(_flattened(state))
        print_csv(list(facts), [list(facts.values())])
    else:
        _print_snapshot(state)
        if state.run:
            print_run(state.run)
        if state.run is None or state.run.snapshot_id != state.snapshot_id:
            print("\n" * bool(state.run) + f"To rank it: {common.command('rank')}")
        if state.ranked_snapshot_id not in (None, state.snapshot_id):
            print(f"The latest ranking is of snapshot {state.ranked_snapshot_id}.")


def _print_snapshot(state: "Status") -> None:
    more = len(state.sources) - _MAX_SOURCES
    sources = ", ".join(state.sources[:_MAX_SOURCES]) + f" and {more:,} more" * (more > 0)
    partial = " (partial)" * state.partial
    print_heading(f"Snapshot {state.snapshot_id}{partial}, built {state.created}")
    print(printable(f"From {sources}"))
    if state.first_capture and state.last_capture:
        first, last = state.first_capture[:10], state.last_capture[:10]
        span = f"on {first}" if first == last else f"from {first} to {last}"
        print(f"Captured {span}" + f" (period {state.period})" * bool(state.period))
    if len(state.periods) > 1:
        first, *_, last = state.periods
        print(f"The workspace has runs for {len(state.periods)} periods, from {first} to {last}")
    print()
    print_table(_COUNTS, [[getattr(state, name) for name in _COUNTS]])
    for heading in ("crawl", "folded", "dropped"):
        if counts := getattr(state, heading):
            print()
            print_table([heading, "count"], sorted(counts.items(), key=lambda item: -item[1]))
    print()


def _flattened(state: "Status") -> Iterator[tuple[str, object]]:
    for name in ("snapshot_id", "created", *_COUNTS, "partial", "ranked_snapshot_id"):
        yield name, getattr(state, name)
    for name in ("id", "status", "held"):
        yield f"run_{name}", getattr(state.run, name, None)
    for group in ("dropped", "crawl", "folded"):
        yield from ((f"{group}.{reason}", count) for reason, count in getattr(state, group).items())
    for name in ("first_capture", "last_capture", "period"):
        yield name, getattr(state, name)
