"""A workspace's finished recordings, and which earlier ones each of them cannot do without."""

import json
import logging
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from ....storage.workspace import Workspace
from ...items import Recording
from .warc import encode_record, encode_warcinfo, new_identity, parse_fields, read_record

logger = logging.getLogger(__name__)

UNFINISHED = "crawls"
"""The folder of a workspace in which crawls lie until they are finished."""
MANIFEST = "crawl.json"
ABANDONED_AFTER_DAYS = 7

_STATISTICS = "statistics.warc.gz"
_PLAN = "anchorrank-plan"
_REFERS_TO = "anchorrank-refers-to"


def list_recordings(workspace: Workspace) -> list[Recording]:
    """The finished recordings, oldest first."""
    recordings = []
    for path in sorted(workspace.recordings.glob(f"*/{_STATISTICS}")):
        try:
            _, block, _ = read_record(path, read_record(path)[2])
        except OSError as error:
            logger.warning("A recording is left out: %s.", error)
        else:
            recordings.append(Recording(path.parent.name, path.parent, json.loads(block)))
    return recordings


def needed_recordings(folder: Path) -> list[str]:
    """The names of the recordings beside this one that hold the originals of its revisits.

    A revisit always refers to a full response, so there is no chain to follow.
    """
    return _about(folder).get(_REFERS_TO, "").split()


def abandoned_crawls(workspace: Workspace) -> list[Path]:
    """The folders of the interrupted crawls that no command has gone on with for a week."""
    long_ago = time.time() - ABANDONED_AFTER_DAYS * 24 * 3600
    return [
        folder
        for folder in sorted((workspace.path / UNFINISHED).glob("*/"))
        if all(path.lstat().st_mtime < long_ago for path in (folder, *folder.rglob("*")))
    ]


def recordings_in_use(workspace: Workspace) -> set[str]:
    """The names of the recordings that interrupted crawls may refer to, unless abandoned."""
    names: set[str] = set()
    for folder in set((workspace.path / UNFINISHED).glob("*/")) - set(abandoned_crawls(workspace)):
        with suppress(OSError, ValueError, KeyError):
            names.update(json.loads((folder / MANIFEST).read_bytes())["needs"])
    return names


def plan_of(folder: Path) -> str | None:
    """What the recordings of one set of seeds and options have in common."""
    return _about(folder).get(_PLAN)


def write_statistics(
    folder: Path,
    statistics: dict[str, int],
    *,
    name: str,
    plan: str,
    max_links: int,
    needs: Collection[str],
) -> None:
    """Add the file that closes a recording."""
    about = {_PLAN: plan, _REFERS_TO: " ".join(sorted(needs))}
    fields = {**new_identity(), "Content-Type": "application/json"}
    (folder / _STATISTICS).write_bytes(
        encode_warcinfo(_STATISTICS, name, max_links, about)
        + encode_record("metadata", fields, json.dumps(statistics).encode())
    )


def _about(folder: Path) -> dict[str, str]:
    try:
        return parse_fields(read_record(folder / _STATISTICS)[1])
    except OSError:
        return {}
