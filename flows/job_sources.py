"""Telling the sites among a job's sources from the files, and checking a job before it starts."""

import glob
import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from itertools import filterfalse
from pathlib import Path
from typing import Any

from ..errors import UsageError
from ..pipeline.inputs.links.reader import split_link_table
from ..pipeline.inputs.node_names import is_address, typed_url
from ..pipeline.inputs.options import TableOptions
from ..pipeline.inputs.sources import find_sources
from ..pipeline.steps.crawl import collect_seeds
from ..pipeline.steps.rank import check_options
from ..storage.io.locations import is_remote
from ..storage.sql.engines import database_url, sqlite_file
from ..storage.workspace import Workspace
from .jobs import Job

_ARCHIVE = re.compile(r"(?i)\.(wacz|(warc|arc|wat)(\.gz|\.zst)?)$")


@dataclass(frozen=True)
class Inputs:
    """The seeds to crawl from, and the files to import."""

    urls: list[str]
    files: list[str]


def inputs_of(job: Job) -> Inputs:
    """Sort the job's sources, and read its lists of seeds."""
    if not (job.sources or job.seeds):
        raise UsageError(
            "there is nothing to crawl or import.", "Give a URL, a file, a folder, or --seeds FILE."
        )
    sites = list(filter(_is_site, job.sources))
    urls = collect_seeds(sites, job.seeds) if sites or job.seeds else []
    return Inputs(urls, list(filterfalse(_is_site, job.sources)))


def checked_inputs(workspace: Workspace, job: Job) -> Inputs:
    """Raise now whatever would otherwise be found only after hours of crawling."""
    inputs = inputs_of(job)
    with warnings_held():
        check_files(inputs.files, job.tables)
        check_options(workspace, job.rank)
    return inputs


def check_files(names: list[str], options: TableOptions) -> None:
    """Look at the start of each file, which tells its format and its columns."""
    for table in find_sources(names, options).tables:
        split_link_table(table, options)


@contextmanager
def warnings_held() -> Iterator[None]:
    """For a check of files that a later step reads, and warns of."""
    logger = logging.getLogger("anchorrank")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def crawls(job: Job) -> bool:
    return bool(job.seeds) or any(map(_is_site, job.sources))


def relative_to_workspace(job: Job, workspace: Workspace) -> Job:
    """The job as it must be written to mean the same when it is run in the workspace's folder.

    Paths within the workspace become relative, so that it can still be moved.
    """
    anchor = partial(_anchored_path, workspace)

    def source(name: str) -> str:
        if _is_site(name):
            return typed_url(name) or name
        return name if is_remote(name) else os.path.join(os.curdir, anchor(Path(name)))  # noqa: PTH118

    moved: Job = _with_paths(job, anchor)
    return replace(moved, sources=tuple(map(source, job.sources)))


def anchored_database(workspace: Workspace) -> str | None:
    """The URL of the database, with an SQLite file named relative to the workspace."""
    if workspace.db and (file := sqlite_file(url := database_url(workspace))):
        return str(url.set(database=str(_anchored_path(workspace, file))))
    return workspace.db


def _anchored_path(workspace: Workspace, path: Path) -> Path:
    whole = Path(os.path.abspath(path.expanduser()))  # noqa: PTH100 (links may be repointed)
    return whole.relative_to(workspace.path) if whole.is_relative_to(workspace.path) else whole


def _is_site(source: str) -> bool:
    if is_remote(source):
        return source.lower().startswith("http") and not _ARCHIVE.search(source)
    # A mistyped file name is reported as a missing file, and not looked up as a host.
    if os.path.lexists(source) or glob.glob(source) or source.startswith((".", "/", "~")):  # noqa: PTH207
        return False
    return is_address(source) and not source.endswith(".zip")


def _with_paths(value: Any, change: Callable[[Path], Path]) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        changed = {
            each.name: _with_paths(getattr(value, each.name), change) for each in fields(value)
        }
        return replace(value, **changed)
    if isinstance(value, tuple):
        return tuple(_with_paths(item, change) for item in value)
    return change(value) if isinstance(value, Path) else value
