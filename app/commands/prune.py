"""``prune``: remove old runs, snapshots and recordings."""

from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ..common import Common, Format
from ..output import print_csv, print_heading, print_json

if TYPE_CHECKING:
    from ...pipeline.steps.prune import Pruned


def prune(
    *,
    keep: int = 10,
    dry_run: Annotated[bool, Parameter(negative=())] = False,
    format: Format = "table",
    common: Common = Common(),
) -> None:
    """Remove old runs, with the snapshots and recordings that only they needed.

    Interrupted crawls are also removed, after a week without activity.

    Example: anchorrank prune --keep 30 --dry-run

    Args:
        keep: How many of the most recent runs to keep.
        dry_run: Only show what would be removed.
    """
    from ...pipeline.steps.prune import prune

    pruned = prune(common.open(), keep, dry_run=dry_run)
    if format == "json":
        print_json(pruned)
    elif format == "csv":
        rows = ([kind, name] for kind, names in _removed(pruned).items() for name in names)
        print_csv(["kind", "name"], rows)
    elif not any(_removed(pruned).values()):
        print("Nothing to remove.")
    else:
        print_heading(f"{'Would remove' if dry_run else 'Removed'} {pruned.bytes / 1e6:,.1f} MB")
        for kind, names in _removed(pruned).items():
            if names:
                print(f"{kind}s: {', '.join(names)}")


def _removed(pruned: "Pruned") -> dict[str, list[str]]:
    return {
        "run": list(map(str, pruned.runs)),
        "snapshot": list(map(str, pruned.snapshots)),
        "recording": pruned.recordings,
        "crawl": pruned.crawls,
    }
