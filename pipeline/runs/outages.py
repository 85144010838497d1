"""Tell a crawl that ran into an outage from a web that has changed."""

from collections.abc import Sequence

from ...crawler.live.url_records import Outcome
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.summary import SnapshotSummary, read_summary
from ...storage.workspace import Workspace

_FAR_FEWER = 0.5


def reason_to_hold(workspace: Workspace, snapshot: Snapshot, accepted: Sequence[int]) -> str | None:
    """Why a run must not become the latest ranking, given the ranked snapshots, newest first.

    Only crawls of the same seeds are compared, and none that got all the pages it was allowed.
    """
    now = snapshot.summary
    if now.crawl.get(Outcome.MAX_PAGES):
        return None
    for number in accepted:
        folder = workspace.snapshots / str(number)
        if number > snapshot.id or not folder.is_dir():
            continue
        if _same_crawl(before := read_summary(folder), now):
            if now.pages >= _FAR_FEWER * before.pages:
                return None
            return (
                f"its crawl got {now.pages:,} of the {before.pages:,} pages that the same seeds "
                f"gave for snapshot {number}, as in an outage."
            )
    return None


def _same_crawl(one: SnapshotSummary, other: SnapshotSummary) -> bool:
    return bool(one.recordings and other.recordings) and set(one.sources) == set(other.sources)
