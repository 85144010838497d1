"""Remove old runs, with the snapshots and recordings that only they needed."""

import logging
import shutil
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from ...crawler.live.lifecycle import remove_crawl
from ...crawler.live.recording.manifests import (
    UNFINISHED,
    abandoned_crawls,
    needed_recordings,
    recordings_in_use,
)
from ...errors import UsageError
from ...storage.run_folder import run_folders
from ...storage.snapshot.summary import read_summary
from ...storage.sql import database
from ...storage.sql.removal import remove_runs
from ...storage.sql.run_queries import read_runs, shown_run_ids
from ...storage.workspace import Workspace

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Pruned:
    """What was removed or, in a dry run, would be."""

    runs: list[int]
    snapshots: list[int]
    recordings: list[str]
    crawls: list[str]
    """Interrupted crawls that nobody went on with."""
    bytes: int
    """The size of their files. What the database gives back comes on top."""
    dry_run: bool


def prune(workspace: Workspace, keep: int = 10, *, dry_run: bool = False) -> Pruned:
    """Keep the last runs, and remove the others with their snapshots and recordings.

    A run that the latest ranking draws on always stays. So does a snapshot with a run that stays,
    the newest snapshot, and any recording that one which stays refers to. An interrupted crawl
    goes once it has lain untouched for a week.

    Args:
        workspace: What to prune.
        keep: How many runs to keep.
        dry_run: Only say what would be removed.
    """
    if keep < 1:
        raise UsageError(f"--keep is {keep}.", "Keep 1 run or more.")
    # A mistyped path fails here, before the lock would make a workspace of it.
    workspace.snapshot_ids()
    if dry_run:
        return _plan(workspace, keep, dry_run=True)
    with workspace.writing():
        plan = _plan(workspace, keep, dry_run=False)
        if plan.runs:
            # SQL goes first, so that no reader is sent to a file that is gone.
            with database.writing(workspace) as connection:
                remove_runs(connection, plan.runs)
        for name in plan.crawls:
            remove_crawl(workspace, workspace.path / UNFINISHED / name)
        for folder in _folders(workspace, plan.runs, plan.snapshots, plan.recordings):
            _discard(workspace, folder)
        return plan


def _plan(workspace: Workspace, keep: int, *, dry_run: bool) -> Pruned:
    try:
        with database.reading(workspace) as connection:
            runs, shown = read_runs(connection), shown_run_ids(connection)
    except database.NothingRankedError:
        runs, shown = [], set()
    for run in runs[keep:]:
        if run.id in shown:
            logger.info("Run %d stays, because the latest ranking draws on it.", run.id)
    old = {run.id: run.snapshot_id for run in reversed(runs[keep:]) if run.id not in shown}
    in_use = {run.snapshot_id for run in runs if run.id not in old}
    snapshots = _old_snapshots(workspace, old, in_use)
    recordings = _old_recordings(workspace, snapshots)
    crawls = abandoned_crawls(workspace)
    folders = [*_folders(workspace, old, snapshots, recordings), *crawls]
    size = sum(path.stat().st_size for f in folders for path in f.rglob("*") if path.is_file())
    return Pruned(list(old), snapshots, recordings, [f.name for f in crawls], size, dry_run)


def _old_snapshots(workspace: Workspace, old_runs: dict[int, int], in_use: set[int]) -> list[int]:
    """Those up to the newest that loses a run. A run in another database keeps its snapshot too."""
    others = (f.manifest() for n, f in run_folders(workspace).items() if n not in old_runs)
    needed = in_use | {manifest.snapshot for manifest in others if manifest}
    last = max(old_runs.values(), default=0)
    return [n for n in workspace.snapshot_ids()[:-1] if n <= last and n not in needed]


def _old_recordings(workspace: Workspace, old_snapshots: Collection[int]) -> list[str]:
    present = {path.name for path in workspace.recordings.glob("*") if path.is_dir()}
    staying = set(workspace.snapshot_ids()) - set(old_snapshots)
    old = _with_originals(workspace, _recordings_of(workspace, old_snapshots))
    kept = (present - old) | _recordings_of(workspace, staying) | recordings_in_use(workspace)
    return sorted(present - _with_originals(workspace, kept))


def _with_originals(workspace: Workspace, recordings: set[str]) -> set[str]:
    """The recordings, those that their revisits refer to, and so on."""
    found, unchecked = set(recordings), set(recordings)
    while unchecked:
        needed = set(needed_recordings(workspace.recordings / unchecked.pop()))
        unchecked |= needed - found
        found |= needed
    return found


def _recordings_of(workspace: Workspace, snapshots: Iterable[int]) -> set[str]:
    summaries = (read_summary(workspace.snapshots / str(number)) for number in snapshots)
    return {name for summary in summaries for name in summary.recordings}


def _folders(
    workspace: Workspace, runs: Iterable[int], snapshots: Iterable[int], recordings: list[str]
) -> list[Path]:
    """Snapshots go last: after a kill, they are what leads the next prune to the recordings."""
    return [
        *(workspace.runs / str(number) for number in runs),
        *(workspace.recordings / name for name in recordings),
        *(workspace.snapshots / str(number) for number in snapshots),
    ]


def _discard(workspace: Workspace, folder: Path) -> None:
    """Move it away first, so that nobody finds half of it."""
    if folder.is_symlink():
        folder.unlink()
    elif folder.exists():
        same_disk = folder.stat().st_dev == workspace.scratch.stat().st_dev
        shutil.rmtree(folder.rename(workspace.scratch / "pruned") if same_disk else folder)
