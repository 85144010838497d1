"""A crawl's folder in the workspace: created or resumed, and then published or discarded."""

import json
import logging
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock
from sqlalchemy import URL

from ...storage.io.atomic import publish, write_json
from ...storage.sql.engines import database_url, engine_for
from ...storage.workspace import Workspace
from ..items import Recording
from ..options import CrawlOptions
from .frontier import coordinator, summary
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
from .recording.report import CrawlReport, write_report
from .recording.revisits import write_index
from .recording.writer import add_challenge_as_page, truncate_to_checkpoint
from .spec import Plan, ShardSpec, new_crawl_name
from .url_records import Outcome

logger = logging.getLogger(__name__)

_RECORDINGS_CONSULTED = 8


def begin(workspace: Workspace, plan: Plan, database: URL | None) -> ShardSpec:
    """Return the spec of an interrupted crawl with this plan, or else of a new one."""
    earlier = _earlier_recordings(workspace, plan)
    spec = replace(_new_spec(workspace, plan), database=database, earlier=earlier)
    with explaining_write_errors(spec):
        spec, needs = _resume(workspace, spec, plan) or _start_afresh(spec)
        for folder in spec.earlier:
            needs |= {folder.name, *needed_recordings(folder)}
        manifest = {"name": spec.name, "store": _store_kind(spec), "needs": sorted(needs)}
        write_json(spec.folder / MANIFEST, manifest)
        with open_store(spec) as store:
            coordinator.create(store, plan.seeds)
    return spec


def begin_without_frontier(workspace: Workspace, plan: Plan) -> ShardSpec:
    """Return the spec for a run of the user's own spider, which cannot be resumed."""
    spec = _new_spec(workspace, plan)
    with explaining_write_errors(spec):
        _wait_for_shards(spec)
        return _start_afresh(spec)[0]


def finish(
    workspace: Workspace,
    spec: ShardSpec,
    plan: Plan,
    statistics: dict[str, int],
    report: CrawlReport,
) -> Recording:
    """Complete the recording from the frontier, publish it and remove the frontier."""
    with explaining_write_errors(spec), open_store(spec) as store:
        truncate_to_checkpoint(spec.draft, coordinator.committed_files(store))
        write_index(spec.draft, coordinator.originals(store))
        write_report(
            spec.draft,
            report,
            summary.failures(store),
            summary.sitemap_urls(store),
            name=spec.name,
            max_links=spec.options.max_links_per_page,
        )
        write_statistics(
            spec.draft,
            statistics,
            name=spec.name,
            plan=plan.key,
            max_links=spec.options.max_links_per_page,
            needs=coordinator.needed_recordings(store),
        )
    recording = publish_recording(workspace, spec, statistics)
    discard(spec)
    return recording


def publish_recording(
    workspace: Workspace, spec: ShardSpec, statistics: dict[str, int]
) -> Recording:
    """Move a complete recording into the workspace's ``recordings`` folder."""
    with explaining_write_errors(spec):
        if not statistics[Outcome.PAGE]:
            add_challenge_as_page(spec)
        publish(spec.draft, workspace.recordings / spec.name)
    return Recording(spec.name, workspace.recordings / spec.name, statistics)


def discard(spec: ShardSpec) -> None:
    if spec.database is not None:
        with open_store(spec) as store:
            coordinator.drop(store)
    shutil.rmtree(spec.folder)


def remove_crawl(workspace: Workspace, folder: Path) -> None:
    """Remove an interrupted crawl, with its tables if they are in the workspace's database."""
    manifest = _read_manifest(folder) or {"name": "", "store": ""}
    database = shared_database(workspace) if manifest["store"].startswith("postgresql") else None
    discard(ShardSpec(manifest["name"], folder, CrawlOptions(), database=database))


def shared_database(workspace: Workspace) -> URL | None:
    """The workspace's database, if shards on several machines can keep a frontier in it."""
    url = database_url(workspace)
    return engine_for(url, writes=True).url if url.get_backend_name() == "postgresql" else None


def _new_spec(workspace: Workspace, plan: Plan) -> ShardSpec:
    folder = workspace.path / UNFINISHED / plan.key
    return ShardSpec(
        new_crawl_name(), folder, plan.options, plan.seeds, plan.credentials, identity=plan.identity
    )


def _wait_for_shards(spec: ShardSpec) -> None:
    """The children of a killed leader take a moment to stop."""
    for lock in spec.folder.glob("*.lock"):
        with FileLock(lock):
            pass


def _read_manifest(folder: Path) -> dict[str, Any] | None:
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return manifest


def _resume(workspace: Workspace, spec: ShardSpec, plan: Plan) -> tuple[ShardSpec, set[str]] | None:
    """Return the interrupted crawl and the recordings that it needs. Remove a broken one."""
    _wait_for_shards(spec)
    if (manifest := _read_manifest(spec.folder)) is None:
        return None
    spec = replace(spec, name=manifest["name"])
    if spec.options.resume and spec.draft.is_dir() and manifest["store"] == _store_kind(spec):
        with open_store(spec) as store:
            coordinator.create(store, plan.seeds)
            pages, needs = store.pages(), coordinator.needed_recordings(store)
            is_complete = _has_files(spec, coordinator.committed_files(store))
        if is_complete and all((workspace.recordings / name).is_dir() for name in needs):
            logger.info("Resuming the interrupted crawl %s at %d pages.", spec.name, pages)
            return spec, needs
    if spec.options.resume and spec.draft.is_dir():
        logger.warning(
            "The interrupted crawl %s starts again: files that it needs are gone, or its frontier "
            "is in another database.",
            spec.name,
        )
    remove_crawl(workspace, spec.folder)
    return None


def _start_afresh(spec: ShardSpec) -> tuple[ShardSpec, set[str]]:
    shutil.rmtree(spec.folder, ignore_errors=True)
    for other in spec.folder.parent.glob(f"*/{MANIFEST}"):
        logger.info("An interrupted crawl with other seeds or options is kept in %s.", other.parent)
    spec.draft.mkdir(parents=True)
    return spec, set()


def _has_files(spec: ShardSpec, lengths: dict[str, int]) -> bool:
    sizes = {path.name: path.stat().st_size for path in spec.draft.iterdir()}
    return all(sizes.get(name, 0) >= length for name, length in lengths.items())


def _store_kind(spec: ShardSpec) -> str:
    return f"{'sqlite' if spec.database is None else 'postgresql'}-{FORMAT}"


def _earlier_recordings(workspace: Workspace, plan: Plan) -> tuple[Path, ...]:
    """Return several, because the last crawl may have met an outage or had other seeds."""
    # What a script draws can change although the page that holds the script has not.
    if not plan.options.conditional or plan.options.render:
        return ()
    newest_first = [recording.folder for recording in reversed(list_recordings(workspace))]
    own_first = sorted(newest_first, key=lambda folder: plan_of(folder) != plan.key)
    return tuple(own_first[:_RECORDINGS_CONSULTED])
