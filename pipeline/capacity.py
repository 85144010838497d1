"""Say before a step, and not hours into it, that it may not fit in memory or on disk.

The factors are rounded from what the scale benchmark prints for a compressed Parquet table,
and that for archives from ``benchmarks.steps`` on docweb. Other input may need more or less, so a
step that passes them is only warned about; it is refused when it needs several times what there is.
"""

import logging
import shutil
from contextlib import suppress
from pathlib import Path

import psutil

from ..errors import WorkspaceError
from ..storage.snapshot.summary import SnapshotSummary
from ..storage.workspace import Workspace

logger = logging.getLogger(__name__)

_DISK_PER_ARCHIVE_BYTE = 1
_DISK_PER_TABLE_BYTE = 4
_DISK_PER_LINK = 80
_MEMORY_PER_URL = 100
_MEMORY_PER_EDGE = 40
_MEMORY_PER_NODE = 250
_VECTORS_PER_TOPIC = 4
_STORED_VECTORS = 20
_HOPELESS = 3

_FREE_SPACE = "Free some space, as with `anchorrank prune`, or put the workspace on a larger disk."


def check_capacity_for_reading(workspace: Workspace, archive_bytes: int, table_bytes: int) -> None:
    needed = archive_bytes * _DISK_PER_ARCHIVE_BYTE + table_bytes * _DISK_PER_TABLE_BYTE
    _check_disk("reading the input", needed, workspace)


def check_capacity_for_building(workspace: Workspace, links: int, urls: int) -> None:
    """What is needed beyond the input as it was read, whose links have now been counted."""
    step = f"a snapshot of {links:,} links"
    _check_disk(step, links * _DISK_PER_LINK, workspace)
    _check_memory(step, urls * _MEMORY_PER_URL, "Use a larger machine, or import fewer files.")


def check_capacity_for_ranking(
    workspace: Workspace, summary: SnapshotSummary, on_cluster: bool, topics: int
) -> None:
    """For a run at page level. On a cluster the links are the workers' to hold."""
    step = f"ranking {summary.nodes:,} pages"
    vector = 8 * summary.nodes
    _check_disk(step, (_STORED_VECTORS + topics) * vector, workspace)
    links = 0 if on_cluster else summary.edges * _MEMORY_PER_EDGE
    needed = links + summary.nodes * _MEMORY_PER_NODE + topics * _VECTORS_PER_TOPIC * vector
    _check_memory(
        step, needed, "Rank only --level host" + ", or use a --cluster" * bool(links) + "."
    )


def free_memory() -> int:
    """What the machine has left, or a container's limit where that is less."""
    free: int = psutil.virtual_memory().available
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            free = min(free, int(Path("/sys/fs/cgroup", limit).read_text()))
    return free


def _check_disk(step: str, needed: int, workspace: Workspace) -> None:
    _compare(step, "disk space", needed, shutil.disk_usage(workspace.path).free, _FREE_SPACE)


def _check_memory(step: str, needed: int, advice: str) -> None:
    _compare(step, "memory", needed, free_memory(), advice)


def _compare(step: str, resource: str, needed: int, free: int, advice: str) -> None:
    problem = f"{step} needs about {_size(needed)} of {resource}, and there is {_size(free)}."
    if needed > _HOPELESS * free:
        raise WorkspaceError(problem, advice)
    if needed > free:
        logger.warning("%s It may fail.\n%s", problem, advice)


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.1f} MB"
