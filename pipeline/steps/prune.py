"""Remove old runs, with the snapshots and recordings that only they needed."""

import logging
import shutil
from collections.abc import Collection, Iterable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from ...crawler.live.lifecycle import remove_crawl
from ...crawler.live.recording.manifests import (
    UNFINISHED,
    abandoned_crawls,
    needed_recordings,
    recordings_in_use,
)
from ...errors import UsageError, WorkspaceError
from ...storage.extraction_cache import ExtractionCache
from ...storage.run_folder import run_folders
from ...storage.snapshot.summary import read_summary
from ...storage.sql import database
from ...storage.sql.removal import remove_runs
from ...storage.sql.run_queries import run_snapshot_ids, shown_run_ids
from ...storage.workspace import Workspace

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Pruned:
    """What was removed or, in a dry run, what would be removed."""

    runs: list[int]
    snapshots: list[int]
    recordings: list[str]
    crawls: list[str]
    """Interrupted crawls that were not resumed for a week."""
    bytes: int
    """The size of their files. The space that is freed in the database is not included."""
    dry_run: bool


def prune(workspace: Workspace, keep: int = 10, *, dry_run: bool = False) -> Pruned:
    """Keep the last runs, and remove the others with their snapshots and recordings.

    These are never removed: a run that is part of the latest ranking, the snapshot of a run that
    is kept, the newest snapshot, and any recording that a kept snapshot or recording refers to. An
    interrupted crawl is removed after a week without activity. This also works on a full disk.

    Args:
        workspace: The workspace to prune.
        keep: How many runs to keep.
        dry_run: Only report what would be removed.
    """
    return _prune(workspace, keep, dry_run=dry_run, keep_history=False)


def prune_after_scheduled_run(workspace: Workspace, keep: int, *, dry_run: bool = False) -> Pruned:
    """Prune, but keep the leaders' scores in ``score_history``, and the last run of each period."""
    return _prune(workspace, keep, dry_run=dry_run, keep_history=True)


def _prune(workspace: Workspace, keep: int, *, dry_run: bool, keep_history: bool) -> Pruned:
    if keep < 1:
        raise UsageError(f"--keep is {keep}.", "Keep 1 run or more.")
    # A mistyped path fails here, before taking the lock would create a workspace.
    workspace.snapshot_ids()
    with nullcontext() if dry_run else workspace.writing():
        plan = _plan(workspace, keep, dry_run=dry_run, keep_periods=keep_history)
        if not dry_run:
            _remove(workspace, plan, keep_leaders=keep_history)
        return plan


def _remove(workspace: Workspace, plan: Pruned, *, keep_leaders: bool) -> None:
    def remove_rows(runs: list[int]) -> None:
        if runs:
            with database.writing(workspace) as connection:
                remove_runs(connection, runs, keep_leaders=keep_leaders)

    try:
        # Rows are removed first, so that no reader is sent to a file that is gone.
        remove_rows(plan.runs)
    except database.DiskFullError:
        # Deleting rows takes space for the write-ahead log, so here the files must be removed
        # first, and then one run at a time. After a kill, the next prune finishes the work.
        _remove_files(workspace, plan)
        try:
            for run in plan.runs:
                remove_rows([run])
        except database.DiskFullError as error:
            raise WorkspaceError(
                f"the files of the old runs were removed ({plan.bytes / 1e6:,.1f} MB), but the "
                "disk is still too full to remove their rows from the database.",
                "Free some more space, and run the same command again.",
            ) from error
    else:
        _remove_files(workspace, plan)


def _remove_files(workspace: Workspace, plan: Pruned) -> None:
    # First, so that no content of a removed recording is left behind after a kill.
    ExtractionCache(workspace).trim(plan.snapshots)
    for name in plan.crawls:
        remove_crawl(workspace, workspace.path / UNFINISHED / name)
    for folder in _folders(workspace, plan.runs, plan.snapshots, plan.recordings):
        _remove_folder(workspace, folder)


def _plan(workspace: Workspace, keep: int, *, dry_run: bool, keep_periods: bool) -> Pruned:
    runs, shown = _read_runs(workspace)
    older = list(runs)[keep:]
    for run in sorted(shown.intersection(older)):
        logger.info("Run %d is kept, because it is part of the latest ranking.", run)
    protected = shown | (_last_run_of_each_period(workspace, runs) if keep_periods else set())
    old = {run: runs[run] for run in reversed(older) if run not in protected}
    in_use = {snapshot for run, snapshot in runs.items() if run not in old}
    snapshots = _old_snapshots(workspace, old, in_use)
    recordings = _old_recordings(workspace, snapshots)
    crawls = abandoned_crawls(workspace)
    folders = [*_folders(workspace, old, snapshots, recordings), *crawls]
    folders += ExtractionCache(workspace).unused(snapshots)
    size = sum(path.stat().st_size for f in folders for path in f.rglob("*") if path.is_file())
    return Pruned(list(old), snapshots, recordings, [f.name for f in crawls], size, dry_run)


def _read_runs(workspace: Workspace) -> tuple[dict[int, int], set[int]]:
    """Return the snapshot of each run, newest run first, and the runs of the latest ranking."""
    try:
        with suppress(database.DiskFullError), database.reading(workspace) as connection:
            return run_snapshot_ids(connection), shown_run_ids(connection)
        with database.reading_without_writes(workspace) as connection:
            return run_snapshot_ids(connection), shown_run_ids(connection)
    except database.NothingRankedError:
        return {}, set()


def _last_run_of_each_period(workspace: Workspace, runs: dict[int, int]) -> set[int]:
    periods = {
        number: read_summary(workspace.snapshots / str(number)).period
        for number in workspace.snapshot_ids()
    }
    last = {periods.get(snapshot): run for run, snapshot in sorted(runs.items())}
    return {run for period, run in last.items() if period}


def _old_snapshots(workspace: Workspace, old_runs: dict[int, int], in_use: set[int]) -> list[int]:
    """Consider those up to the newest one that loses a run. Runs in other databases count too."""
    others = (f.manifest() for n, f in run_folders(workspace).items() if n not in old_runs)
    needed = in_use | {manifest.snapshot for manifest in others if manifest}
    last = max(old_runs.values(), default=0)
    return [n for n in workspace.snapshot_ids()[:-1] if n <= last and n not in needed]


def _old_recordings(workspace: Workspace, old_snapshots: Collection[int]) -> list[str]:
    present = {path.name for path in workspace.recordings.glob("*") if path.is_dir()}
    remaining = set(workspace.snapshot_ids()) - set(old_snapshots)
    old = with_originals(workspace, _recordings_of(workspace, old_snapshots))
    kept = (present - old) | _recordings_of(workspace, remaining) | recordings_in_use(workspace)
    return sorted(present - with_originals(workspace, kept))


def with_originals(workspace: Workspace, recordings: set[str]) -> set[str]:
    """Return the recordings with all those that their revisits refer to, recursively."""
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
    """Snapshots come last, because after a kill they lead the next prune to their recordings."""
    return [
        *(workspace.runs / str(number) for number in runs),
        *(workspace.recordings / name for name in recordings),
        *(workspace.snapshots / str(number) for number in snapshots),
    ]


def _remove_folder(workspace: Workspace, folder: Path) -> None:
    if folder.is_symlink():
        folder.unlink()
    elif folder.exists():
        # Moving it first means that no reader finds half of it. That fails if the folder is on
        # another file system, and can fail on a full disk.
        with suppress(OSError):
            folder = folder.rename(workspace.scratch / "pruned")
        shutil.rmtree(folder)
