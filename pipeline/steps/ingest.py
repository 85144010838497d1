"""The import step: archives, link tables and our own recordings become a snapshot."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...crawler.archives.reader import Split, divide, read_crawl_statistics, split_archive
from ...crawler.live.recording.manifests import needed_recordings
from ...crawler.urls import parse_url
from ...errors import UsageError
from ...storage.io.locations import InputFile, is_remote
from ...storage.snapshot.snapshot import Snapshot
from ...storage.workspace import Workspace
from ..building.builder import Origin, build_snapshot
from ..building.map_inputs import Inputs
from ..inputs.links.reader import split_link_table
from ..inputs.options import TableOptions
from ..inputs.sources import find_sources
from ..options import SnapshotOptions
from ..workers import Workers, local_workers

logger = logging.getLogger(__name__)

# Below this, starting processes takes longer than the work.
_BYTES_WORTH_A_POOL = 6 << 20


def import_files(
    workspace: Workspace,
    files: Sequence[str | os.PathLike[str]] | str | os.PathLike[str],
    options: SnapshotOptions = SnapshotOptions(),
    *,
    tables: TableOptions = TableOptions(),
    cluster: str | None = None,
) -> Snapshot:
    """Build a snapshot from web archives or link tables.

    Formats are told from content. The snapshot does not depend on the order of the files or on
    the number of workers.

    Args:
        workspace: Where the snapshot goes.
        files: Files, folders, or fsspec URLs such as ``s3://bucket/crawl``.
        options: How pages and links become a snapshot.
        tables: How to read a link table whose columns are not evident.
        cluster: The address of a Dask scheduler, or ``"local"``.
    """
    names = [
        os.fspath(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)
    ]
    if not names:
        raise UsageError("there is nothing to import.", "Name at least one file or folder.")
    shown = sorted(str(InputFile(name)) if is_remote(name) else Path(name).name for name in names)
    return _import(workspace, names, shown, options, tables, cluster)


def import_recording(
    workspace: Workspace,
    recording: str,
    options: SnapshotOptions = SnapshotOptions(),
    *,
    seeds: Sequence[str] = (),
    cluster: str | None = None,
) -> Snapshot:
    """Build a snapshot from one of the workspace's recordings, a crawl of ``seeds``."""
    # Parsing leaves out the credentials.
    sources = [url for seed in seeds if (url := parse_url(seed))] or [recording]
    folder = str(workspace.recordings / recording)
    return _import(workspace, [folder], sources, options, TableOptions(), cluster)


def _import(
    workspace: Workspace,
    names: Sequence[str],
    sources: list[str],
    options: SnapshotOptions,
    table_options: TableOptions,
    cluster: str | None,
) -> Snapshot:
    found = find_sources(names, table_options)
    current, earlier = _by_crawl([piece for archive in found.archives for piece in divide(archive)])
    tables = [piece for file in found.tables for piece in split_link_table(file, table_options)]
    inputs = Inputs(current, earlier, tables)
    own = list(dict.fromkeys(piece.location for piece in current if piece.crawl))
    origin = Origin(
        sources,
        recordings=_recordings_within(workspace, [*current, *earlier]),
        crawl={name: n for file in own for name, n in read_crawl_statistics(file).items()},
    )
    with workspace.writing(), _workers(workspace, inputs, options, cluster) as workers:
        return build_snapshot(workspace, inputs, origin, options, workers)


def _by_crawl(pieces: list[Split]) -> tuple[list[Split], list[Split]]:
    """Set our own older crawls apart, and add those that the newest one refers to."""
    crawls = sorted({piece.crawl for piece in pieces if piece.crawl})
    if not crawls:
        return pieces, []
    if len(crawls) > 1:
        logger.info("Replaying crawl %s. The older ones only resolve its revisits.", crawls[-1])
    current = [piece for piece in pieces if piece.crawl in (None, crawls[-1])]
    earlier = [piece for piece in pieces if piece.crawl not in (None, crawls[-1])]
    files = {piece.location for piece in current if piece.crawl and not is_remote(piece.location)}
    for folder in sorted({Path(file).parent for file in files}):
        for name in sorted(set(needed_recordings(folder)) - set(crawls)):
            for file in sorted((folder.parent / name).glob("*.warc.gz")):
                earlier += split_archive(str(file))
    return current, earlier


def _recordings_within(workspace: Workspace, pieces: Sequence[Split]) -> list[str]:
    folders = dict.fromkeys(Path(piece.location).parent for piece in pieces if piece.crawl)
    return [folder.name for folder in folders if folder.resolve().parent == workspace.recordings]


@contextmanager
def _workers(
    workspace: Workspace, inputs: Inputs, options: SnapshotOptions, cluster: str | None
) -> Iterator[Workers]:
    if cluster is None:
        small = inputs.size < _BYTES_WORTH_A_POOL
        with local_workers(options.workers or (1 if small else None)) as workers:
            yield workers
    else:
        from ..cluster.connection import open_cluster

        with open_cluster(cluster, workspace, options.workers) as opened:
            opened.check_visible(inputs.locations)
            yield opened.workers
