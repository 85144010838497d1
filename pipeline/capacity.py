"""Check before a step starts whether it will fit in memory and on disk.

The factors are rounded from the scale benchmark's figures for a compressed Parquet table, and from
``benchmarks.steps`` on docweb for archives. Other input may need more or less. So a step that seems
too large only gets a warning, and is refused if it needs several times what is available.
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
_REFUSAL_FACTOR = 3

_FREE_SPACE = "Free some space, for example with `anchorrank prune`, or use a larger disk."


def check_capacity_for_reading(workspace: Workspace, archive_bytes: int, table_bytes: int) -> None:
    needed = archive_bytes * _DISK_PER_ARCHIVE_BYTE + table_bytes * _DISK_PER_TABLE_BYTE
    _check_disk("reading the input", needed, workspace)


def check_capacity_for_building(workspace: Workspace, links: int, urls: int) -> None:
    """Check the space that is needed after the input has been read and its links counted."""
    step = f"a snapshot of {links:,} links"
    _check_disk(step, links * _DISK_PER_LINK, workspace)
    _check_memory(step, urls * _MEMORY_PER_URL, "Use a larger machine, or import fewer files.")


def check_capacity_for_ranking(
    workspace: Workspace, summary: SnapshotSummary, on_cluster: bool, topics: int
) -> None:
    """Check a run at page level. On a cluster, the workers hold the links."""
    step = f"ranking {summary.nodes:,} pages"
    vector = 8 * summary.nodes
    _check_disk(step, (_STORED_VECTORS + topics) * vector, workspace)
    links = 0 if on_cluster else summary.edges * _MEMORY_PER_EDGE
    needed = links + summary.nodes * _MEMORY_PER_NODE + topics * _VECTORS_PER_TOPIC * vector
    _check_memory(
        step, needed, "Rank only --level host" + ", or use a --cluster" * bool(links) + "."
    )


def free_memory() -> int:
    """Return the machine's available memory, or the container's limit if that is lower."""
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
    if needed > _REFUSAL_FACTOR * free:
        raise WorkspaceError(problem, advice)
    if needed > free:
        logger.warning("%s It may fail.\n%s", problem, advice)


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.1f} MB"
