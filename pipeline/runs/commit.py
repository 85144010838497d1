"""Commit a run, so that a workspace's run folders and its database always agree.

A run's folder is moved into place first, and the run exists once its one transaction commits. A
killed process can therefore only leave a folder without a run, which the next run removes.
"""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
from sqlalchemy import Connection

from ...errors import WorkspaceError
from ...progress import Tracker
from ...storage.io.atomic import publish
from ...storage.run_folder import RunFolder, RunManifest, run_folders
from ...storage.snapshot.snapshot import Snapshot
from ...storage.sql import database
from ...storage.sql.records import Run
from ...storage.sql.run_queries import read_runs, run_ids
from ...storage.sql.saving import RunWriter, TaskOutput, has_snapshot, refresh_statistics
from ...storage.workspace import Workspace
from ..matrices.adjacency import build_graph
from ..matrices.options import GraphOptions
from ..results.pages import store_pages
from .bounds import heaviest_rows


def clear_leftovers(workspace: Workspace, connection: Connection) -> None:
    """Remove the run folders that were written for this database but never committed to it."""
    token, stored = database.database_token(connection), run_ids(connection)
    folders = run_folders(workspace)
    if workspace.db and stored and stored[-1] not in folders:
        raise WorkspaceError(
            f"{database.describe(workspace)} holds run {stored[-1]}, which {workspace.path} lacks.",
            "A copy of this workspace wrote it. Use that copy, or give this one an empty database.",
        )
    for number in folders.keys() - set(stored):
        if (manifest := folders[number].manifest()) and manifest.database == token:
            shutil.rmtree(folders[number].path)


@dataclass(frozen=True)
class PendingRun:
    """The number and the draft folder of a run that is not committed yet."""

    workspace: Workspace
    snapshot: Snapshot
    run_id: int
    draft: RunFolder
    snapshot_is_new: bool
    keep_top: int

    @classmethod
    def open(
        cls, workspace: Workspace, connection: Connection, snapshot: Snapshot, keep_top: int
    ) -> "PendingRun":
        clear_leftovers(workspace, connection)
        run_id = 1 + max([0, *run_ids(connection), *run_folders(workspace)])
        draft = RunFolder(Path(tempfile.mkdtemp(prefix="run-", dir=workspace.scratch)) / "files")
        draft.path.mkdir()
        draft.write_manifest(RunManifest(snapshot.id, database.database_token(connection)))
        is_new = not has_snapshot(connection, snapshot.id)
        return cls(workspace, snapshot, run_id, draft, is_new, keep_top)

    def commit(self, run: Run, outputs: Sequence[TaskOutput]) -> Run:
        """Store the run. This can be retried after an error, even one during the commit."""
        folder = RunFolder.of(self.workspace, self.run_id)
        host_links = self._host_links if self.snapshot_is_new else None
        if self.draft.path.exists():
            publish(self.draft.path, folder.path)
        with database.writing(self.workspace) as connection:
            if self.run_id not in run_ids(connection):
                writer = RunWriter(connection, self.snapshot)
                if self.snapshot_is_new:
                    writer.add_snapshot(host_links)
                with Tracker(
                    "Storing scores", sum(len(each.scores) for each in outputs)
                ) as tracker:
                    writer.add_run(run, outputs, folder, self.keep_top, tracker.advance)
                store_pages(self.workspace, connection, self.keep_top)
                refresh_statistics(connection)
            return read_runs(connection, self.run_id)[0]

    def close(self) -> None:
        shutil.rmtree(self.draft.path.parent, ignore_errors=True)

    @cached_property
    def _host_links(self) -> pa.Table | None:
        if "host" not in self.snapshot.summary.levels:
            return None
        graph = build_graph(self.snapshot, GraphOptions(level="host", weighted=True))
        rows = heaviest_rows(graph.data, self.keep_top)
        sources = np.searchsorted(graph.indptr, rows, side="right") - 1
        return pa.table(
            {"source": sources, "target": graph.indices[rows], "weight": graph.data[rows]}
        )
