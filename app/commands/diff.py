"""``diff``: show what changed between two runs or periods."""

from collections.abc import Iterator
from dataclasses import astuple
from typing import TYPE_CHECKING

from ..common import Common, Count, Format
from ..output import print_csv, print_heading, print_json, print_table
from .selection import AtLevel, By, OnTopic, OverLinks

if TYPE_CHECKING:
    from ...pipeline.results.diff import Diff
    from ...pipeline.results.moves import Cause

_MOVES = ("rose", "fell", "appeared", "vanished")
_LINKS = ("links_won", "links_lost")
_FIGURES = ["rank_before", "rank_after", "score_before", "score_after"]
_CSV_COLUMNS = ["change", "node", *_FIGURES, "target", "status_before", "status_after"]


def diff(
    before: str | None = None,
    after: str | None = None,
    /,
    *,
    by: By = "pagerank",
    level: AtLevel = "page",
    topic: OnTopic = None,
    links: OverLinks = None,
    n: Count = 10,
    top: int = 100,
    format: Format = "table",
    common: Common = Common(),
) -> None:
    """Show which pages died, came back, moved or are new, and which rose and fell.

    Example: anchorrank diff 2011 2015 --level host

    Args:
        before: The earlier run's number, or a period. The default is the previous run.
        after: The later run's number, or a period. The default is the latest run.
        top: The number of top nodes that the overlap is measured on.
    """
    from ...pipeline.results.diff import diff

    changes = diff(
        common.open(), before, after, by=by, level=level, topic=topic, links=links, n=n, top=top
    )
    if format == "json":
        print_json(changes)
    elif format == "csv":
        rows = ([row.get(column) for column in _CSV_COLUMNS] for row in _csv_rows(changes))
        print_csv(_CSV_COLUMNS, rows)
    else:
        _print_diff(changes)


def _print_diff(changes: "Diff") -> None:
    from ...pipeline.results.diff import HEADINGS

    print_heading(changes.title)
    for note in changes.notes:
        print(note)
    if not any(changes.counts.values()):
        print("Nothing changed.")
    for kind, heading in HEADINGS.items():
        if getattr(changes, kind):
            print()
            print_table(*_table(changes, kind), f"{heading}: {changes.counts[kind]:,}")
        if kind == "moved":
            _print_other_status_changes(changes)
    print(
        f"\nOverlap of the top {changes.top:,}: {changes.overlap:.0%}. "
        f"Kendall's tau: {changes.kendall_tau:.3f}."
    )


def _table(changes: "Diff", kind: str) -> tuple[list[str], list[tuple[object, ...]]]:
    entries = getattr(changes, kind)
    match kind:
        case "died":
            return ["before", "after", "node"], [
                (e.before, _dead(e.after), e.node) for e in entries
            ]
        case "came_back":
            return ["before", "after", "node"], [
                (_dead(e.before), e.after, e.node) for e in entries
            ]
        case "moved":
            return ["node", "to"], list(map(astuple, entries))
        case "appeared":
            return ["rank", "score", "node"], [
                (e.rank_after, e.score_after, e.node) for e in entries
            ]
        case "vanished":
            columns = ["rank_before", "score_before", "node"]
            return columns, [(e.rank_before, e.score_before, e.node) for e in entries]
        case "rose" | "fell":
            verb = "won" if kind == "rose" else "lost"
            why = {cause.node: _explain(cause, verb) for cause in changes.causes}
            rows = [(*astuple(e)[1:], e.node, why.get(e.node)) for e in entries]
            return [*_FIGURES, "node", "why" * any(row[-1] for row in rows)], rows
    return ["source", "target"], list(map(astuple, entries))


def _print_other_status_changes(changes: "Diff") -> None:
    """Print changes such as from 404 to 301, which are not among the pages that died or moved."""
    rows = [
        (each.before, each.after, each.node)
        for each in changes.status_changes
        if (each.before < 300) == (each.after < 300)
    ]
    if rows:
        print()
        print_table(["before", "after", "node"], rows, "Other changes of status")


def _dead(status: int) -> int | str:
    return status if status >= 400 else "soft 404"


def _explain(cause: "Cause", verb: str) -> str:
    is_inlink = cause.links[0].target == cause.node
    ends = [link.source if is_inlink else link.target for link in cause.links[:2]]
    more = f" and {cause.count - len(ends):,} more" * (cause.count > len(ends))
    what = "a link" if cause.count == 1 else "links"
    return f"{verb} {what} {'from' if is_inlink else 'to'} {', '.join(ends)}{more}"


def _csv_rows(changes: "Diff") -> Iterator[dict[str, object]]:
    for kind in _MOVES:
        for move in getattr(changes, kind):
            yield dict(zip(_CSV_COLUMNS, (kind, *astuple(move)), strict=False))
    for kind in _LINKS:
        for link in getattr(changes, kind):
            yield {"change": kind, "node": link.source, "target": link.target}
    for kind in ("died", "came_back", "status_changes"):
        for each in getattr(changes, kind):
            statuses = {"status_before": each.before, "status_after": each.after}
            yield {"change": kind, "node": each.node, **statuses}
    for redirect in changes.moved:
        yield {"change": "moved", "node": redirect.node, "target": redirect.to}
