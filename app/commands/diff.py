"""``diff``: show what changed between two runs."""

from collections.abc import Iterator
from dataclasses import astuple
from typing import TYPE_CHECKING

from ..common import Common, Count, Format
from ..output import print_csv, print_heading, print_json, print_table
from .selection import AtLevel, By, OnTopic, OverLinks

if TYPE_CHECKING:
    from ...pipeline.results.diff import Diff

_MOVES = ("rose", "fell", "appeared", "vanished")
_LINKS = ("links_won", "links_lost")
_PLACES = ["rank_before", "rank_after", "score_before", "score_after"]


def diff(
    before: int | None = None,
    after: int | None = None,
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
    """Show what rose, fell, appeared and vanished between two runs.

    Example: anchorrank diff 3 7 --level host

    Args:
        before: The earlier run. By default the one before the later.
        after: The later run. By default the latest.
        top: How many of the best nodes the overlap is taken over.
    """
    from ...pipeline.results.diff import diff

    changes = diff(
        common.open(), before, after, by=by, level=level, topic=topic, links=links, n=n, top=top
    )
    if format == "json":
        print_json(changes)
    elif format == "csv":
        print_csv(["change", "node", *_PLACES, "target"], _change_rows(changes))
    else:
        _print_diff(changes)


def _print_diff(changes: "Diff") -> None:
    score = " ".join(filter(None, [changes.score_name, changes.topic]))
    print_heading(f"{score} by {changes.level}, from run {changes.before} to run {changes.after}")
    print(
        f"Overlap of the top {changes.top:,}: {changes.overlap:.0%}. "
        f"Kendall's tau: {changes.kendall_tau:.3f}."
    )
    if not any(changes.counts.values()):
        print("Nothing changed.")
    for kind in (*_MOVES, *_LINKS):
        if entries := getattr(changes, kind):
            print()
            title = f"{kind.replace('_', ' ').capitalize()}: {changes.counts[kind]:,}"
            if kind in _LINKS:
                print_table(["source", "target"], map(astuple, entries), title)
            else:
                rows = ([*astuple(move)[1:], move.node] for move in entries)
                print_table([*_PLACES, "node"], rows, title)


def _change_rows(changes: "Diff") -> Iterator[list[object]]:
    for kind in _MOVES:
        yield from ([kind, *astuple(move), None] for move in getattr(changes, kind))
    for kind in _LINKS:
        blanks = [None] * len(_PLACES)
        yield from ([kind, link.source, *blanks, link.target] for link in getattr(changes, kind))
