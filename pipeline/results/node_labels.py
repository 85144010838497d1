"""The section, category and cluster of each node.

Row i of a result belongs to node i of the ranked snapshot. Without ``run``, the latest result is
used. A caller that is inside a transaction passes its ``connection``.
"""

from contextlib import AbstractContextManager, nullcontext

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv
from sqlalchemy import Connection

from ...storage.graph_types import Level
from ...storage.run_folder import RunFolder, run_snapshot
from ...storage.snapshot.snapshot import Snapshot
from ...storage.sql.database import reading
from ...storage.sql.run_queries import StoredTask, read_runs, read_tasks
from ...storage.workspace import Workspace
from .clusters import FINEST_FIRST


def node_sections(
    workspace: Workspace, *, run: int | None = None, connection: Connection | None = None
) -> pa.Array | None:
    """Return the name of each page's section, or None if the nodes are plain ids."""
    with _connected(workspace, connection) as database:
        if not (tasks := read_tasks(database, run)):
            return None
        newest_first = dict.fromkeys(task.run_id for task in tasks)
        chosen = next((each for each in newest_first if _chose_sections(database, each)), None)
    snapshot = run_snapshot(workspace, tasks[0].snapshot_id, chosen or tasks[0].run_id)
    if snapshot.summary.node_kind == "id":
        return None
    # A dictionary takes four bytes for each page, however long the names are.
    return pa.DictionaryArray.from_arrays(snapshot.sections.groups, snapshot.sections.names.array)


def node_categories(
    workspace: Workspace,
    level: Level = "page",
    *,
    run: int | None = None,
    connection: Connection | None = None,
) -> pa.Array | None:
    """Return each node's category, with null where there is no evidence.

    If no categories were ranked, pages keep those of an imported node table. Without any, the
    result is None.
    """
    names = _labels(workspace, connection, "topic-pagerank", level, run)
    if names is None and level == "page":
        with _connected(workspace, connection) as database:
            tasks = read_tasks(database, run)
        return _imported_categories(workspace.snapshot(tasks[0].snapshot_id)) if tasks else None
    return None if names is None else names.cast(pa.large_string())


def node_clusters(
    workspace: Workspace,
    level: Level = "page",
    *,
    run: int | None = None,
    connection: Connection | None = None,
) -> pa.Array | None:
    """Return each node's cluster, with null for a node without links; None if none was ranked."""
    return _labels(workspace, connection, "clusters", level, run)


def _labels(
    workspace: Workspace, connection: Connection | None, ranker: str, level: Level, run: int | None
) -> pa.Array | None:
    """If pages were not ranked, they take the labels of the finest level that was."""
    with _connected(workspace, connection) as database:
        tasks = [
            task
            for task in read_tasks(database, run)
            if (task.report.ranker, task.report.status) == (ranker, "done")
            and level in ("page", task.report.level)
        ]
    if (task := min(tasks, key=_preference, default=None)) is None:
        return None
    if (labels := RunFolder.of(workspace, task.run_id).labels(task.report)) is None:
        return None
    codes = labels.codes
    if task.report.level != level:
        snapshot = run_snapshot(workspace, task.snapshot_id, task.run_id)
        codes = codes[snapshot.groups(task.report.level)]
    return pa.array(labels.values).take(pa.array(codes, mask=codes < 0))


def _imported_categories(snapshot: Snapshot) -> pa.Array | None:
    if snapshot.categories_file is None:
        return None
    # The builder wrote this file, so it needs none of the detection that a user's table does.
    text = pa.large_string()
    table = csv.read_csv(
        snapshot.categories_file,
        parse_options=csv.ParseOptions(newlines_in_values=True),
        convert_options=csv.ConvertOptions(column_types={"category": text, "url": text}),
    )
    pages = np.arange(snapshot.size("page"), dtype=np.int32)
    rows = pc.index_in(pages, pa.array(snapshot.find(table["url"].combine_chunks())))
    return table["category"].take(rows).combine_chunks()


def _preference(task: StoredTask) -> tuple[int, bool, int]:
    return FINEST_FIRST.index(task.report.level), task.report.links != "all", -task.run_id


def _chose_sections(connection: Connection, run: int) -> bool:
    options = read_runs(connection, run)[0].options
    return bool(options.get("sections")) or "section" in options["level"]


def _connected(
    workspace: Workspace, connection: Connection | None
) -> AbstractContextManager[Connection]:
    return reading(workspace) if connection is None else nullcontext(connection)
