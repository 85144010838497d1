"""Check before a step starts whether it will fit in memory and on disk.

The factors are rounded from the benchmarks ``scale`` and ``id_graph``, and from the steps
of docweb for archives. Other input may need more or less. So a step that seems too large only gets
a warning, and is refused if it needs several times what is available.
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
# The links are sorted in both directions.
_DISK_PER_BATCH_BYTE = 2
_MEMORY_PER_URL = 100
_MEMORY_PER_ID = 40
_MEMORY_PER_EDGE_AND_NODE = (20, 350)
_MEMORY_FOR_PAGERANK = (9, 65)
_MEMORY_PER_WEIGHT = 20
_VECTORS_PER_TOPIC = 4
_STORED_VECTORS = 20
_REFUSAL_FACTOR = 3

_FREE_SPACE = "Free some space, for example with `anchorrank prune`, or use a larger disk."


def check_capacity_for_reading(workspace: Workspace, archive_bytes: int, table_bytes: int) -> None:
    needed = archive_bytes * _DISK_PER_ARCHIVE_BYTE + table_bytes * _DISK_PER_TABLE_BYTE
    _check_disk("reading the input", needed, workspace)


def check_capacity_for_building(
    workspace: Workspace, links: int, link_bytes: int, nodes: int, are_ids: bool
) -> None:
    """Check the space that is needed once the links have been read into ``link_bytes``."""
    step = f"a snapshot of {links:,} links"
    _check_disk(step, link_bytes * _DISK_PER_BATCH_BYTE, workspace)
    needed = nodes * (_MEMORY_PER_ID if are_ids else _MEMORY_PER_URL)
    _check_memory(step, needed, "Use a larger machine, or import fewer files.")


def check_capacity_for_ranking(
    workspace: Workspace,
    summary: SnapshotSummary,
    on_cluster: bool,
    topics: int,
    *,
    only_pagerank: bool = False,
) -> None:
    """Check a run at page level. On a cluster, the workers hold the links."""
    step, vector = f"ranking {summary.nodes:,} pages", 8 * summary.nodes
    _check_disk(step, (1 if only_pagerank else _STORED_VECTORS + topics) * vector, workspace)
    per_edge, per_node = _MEMORY_FOR_PAGERANK if only_pagerank else _MEMORY_PER_EDGE_AND_NODE
    per_edge += _MEMORY_PER_WEIGHT * summary.has_weights
    needed = summary.nodes * per_node + topics * _VECTORS_PER_TOPIC * vector
    needed += 0 if on_cluster else summary.edges * per_edge
    remedies = {
        "--ranker pagerank": not only_pagerank,
        "--level host": "host" in summary.levels,
        "a --cluster": not on_cluster,
        "a machine with more memory": True,
    }
    advice = ", or ".join(remedy for remedy, helps in remedies.items() if helps)
    _check_memory(step, needed, f"Use {advice}.")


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
