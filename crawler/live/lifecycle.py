"""A crawl's folder in the workspace: begun or taken up again, then published or thrown away."""

import json
import logging
import shutil
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock
from sqlalchemy import URL

from ...storage.io.atomic import publish, write_json
from ...storage.sql.engines import database_url, engine_for
from ...storage.workspace import Workspace
from ..items import Recording
from ..options import CrawlOptions
from .frontier import coordinator
from .frontier.schema import FORMAT
from .frontier.store import explaining_write_errors, open_store
from .recording.manifests import (
    MANIFEST,
    UNFINISHED,
    list_recordings,
    needed_recordings,
    plan_of,
    write_statistics,
)
from .recording.revisits import write_index
from .recording.writer import truncate_to_checkpoint
from .spec import Plan, ShardSpec
from .url_records import host_of

logger = logging.getLogger(__name__)

_RECORDINGS_CONSULTED = 8


def begin(workspace: Workspace, plan: Plan, database: URL | None) -> ShardSpec:
    """The job of an interrupted crawl with this plan if it can go on, or else of a new one."""
    job = ShardSpec(
        name=datetime.now(UTC).strftime("%Y%m%d-%H%M%S-%f"),
        folder=workspace.path / UNFINISHED / plan.key,
        options=plan.options,
        seed_hosts=frozenset(map(host_of, plan.seeds)),
        credentials=plan.credentials,
        database=database,
        earlier=_earlier_recordings(workspace, plan),
    )
    with explaining_write_errors(job):
        job, needs = _resume(workspace, job, plan) or _start_afresh(job)
        for folder in job.earlier:
            needs |= {folder.name, *needed_recordings(folder)}
        manifest = {"name": job.name, "store": _store_kind(job), "needs": sorted(needs)}
        write_json(job.folder / MANIFEST, manifest)
        with open_store(job) as store:
            coordinator.create(store, plan.seeds)
    return job


def finish(
    workspace: Workspace, job: ShardSpec, plan: Plan, statistics: dict[str, int]
) -> Recording:
    """Close the recording and move it among the finished ones."""
    with explaining_write_errors(job), open_store(job) as store:
        truncate_to_checkpoint(job.draft, coordinator.committed_files(store))
        write_index(job.draft, coordinator.originals(store))
        write_statistics(
            job.draft,
            statistics,
            name=job.name,
            plan=plan.key,
            max_links=job.options.max_links_per_page,
            needs=coordinator.needed_recordings(store),
        )
        publish(job.draft, workspace.recordings / job.name)
    discard(job)
    return Recording(job.name, workspace.recordings / job.name, statistics)


def discard(job: ShardSpec) -> None:
    if job.database is not None:
        with open_store(job) as store:
            coordinator.drop(store)
    shutil.rmtree(job.folder)


def remove_crawl(workspace: Workspace, folder: Path) -> None:
    """Throw an interrupted crawl away, with its tables if they are in the workspace's database."""
    manifest = _read_manifest(folder) or {"name": "", "store": ""}
    database = shared_database(workspace) if manifest["store"].startswith("postgresql") else None
    discard(ShardSpec(manifest["name"], folder, CrawlOptions(), frozenset(), {}, database))


def shared_database(workspace: Workspace) -> URL | None:
    """The workspace's database, if shards on several machines can keep a frontier in it."""
    url = database_url(workspace)
    return engine_for(url, writes=True).url if url.get_backend_name() == "postgresql" else None


def _read_manifest(folder: Path) -> dict[str, Any] | None:
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return manifest


def _resume(workspace: Workspace, job: ShardSpec, plan: Plan) -> tuple[ShardSpec, set[str]] | None:
    """The interrupted crawl and the recordings that it needs. One that cannot go on is removed."""
    for lock in job.folder.glob("*.lock"):
        # The children of a killed leader take a moment to stop.
        with FileLock(lock):
            pass
    if (manifest := _read_manifest(job.folder)) is None:
        return None
    job = replace(job, name=manifest["name"])
    if job.options.resume and job.draft.is_dir() and manifest["store"] == _store_kind(job):
        with open_store(job) as store:
            coordinator.create(store, plan.seeds)
            pages, needs = store.pages(), coordinator.needed_recordings(store)
            is_whole = _has_files(job, coordinator.committed_files(store))
        if is_whole and all((workspace.recordings / name).is_dir() for name in needs):
            logger.info("Going on with the interrupted crawl %s, at %d pages.", job.name, pages)
            return job, needs
    if job.options.resume and job.draft.is_dir():
        logger.warning(
            "The interrupted crawl %s starts again: files that it needs are gone, or its frontier "
            "is in another database.",
            job.name,
        )
    remove_crawl(workspace, job.folder)
    return None


def _start_afresh(job: ShardSpec) -> tuple[ShardSpec, set[str]]:
    shutil.rmtree(job.folder, ignore_errors=True)
    for other in job.folder.parent.glob(f"*/{MANIFEST}"):
        logger.info("An interrupted crawl with other seeds or options is kept in %s.", other.parent)
    job.draft.mkdir(parents=True)
    return job, set()


def _has_files(job: ShardSpec, lengths: dict[str, int]) -> bool:
    sizes = {path.name: path.stat().st_size for path in job.draft.iterdir()}
    return all(sizes.get(name, 0) >= length for name, length in lengths.items())


def _store_kind(job: ShardSpec) -> str:
    return f"{'sqlite' if job.database is None else 'postgresql'}-{FORMAT}"


def _earlier_recordings(workspace: Workspace, plan: Plan) -> tuple[Path, ...]:
    """Several, since the last crawl may have met an outage, or have had other seeds."""
    if not plan.options.conditional:
        return ()
    newest_first = [recording.folder for recording in reversed(list_recordings(workspace))]
    own_first = sorted(newest_first, key=lambda folder: plan_of(folder) != plan.key)
    return tuple(own_first[:_RECORDINGS_CONSULTED])
