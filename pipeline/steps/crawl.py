"""The crawl step: seeds are crawled into a recording, and the recording becomes a snapshot."""

import logging
import os
from collections.abc import Iterable, Sequence

from ...crawler.items import Recording
from ...crawler.live.crawl import latest_recording, record_crawl
from ...crawler.live.spec import UrlIdentity
from ...crawler.live.url_records import Outcome
from ...crawler.options import CrawlOptions as CrawlOptions
from ...errors import UsageError
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.summary import read_summary
from ...storage.workspace import Workspace
from ..inputs.node_names import typed_url
from ..inputs.seeds.seed_lists import read_seeds
from ..options import SnapshotOptions
from .ingest import import_recording

logger = logging.getLogger(__name__)


def crawl(
    workspace: Workspace,
    seeds: Sequence[str] | str,
    options: CrawlOptions = CrawlOptions(),
    *,
    snapshot: SnapshotOptions = SnapshotOptions(),
    cluster: str | None = None,
) -> Snapshot:
    """Crawl from some seeds, record what is fetched, and build a snapshot from the recording.

    An interrupted crawl resumes if it is given the same seeds and options.

    Args:
        workspace: The workspace that receives the recording and the snapshot.
        seeds: URLs or host names to start from. With ``options.spider`` they may be empty.
        options: How far, how fast and how politely to crawl.
        snapshot: How pages and links become a snapshot.
        cluster: The address of a Dask scheduler, or ``"local"``.
    """
    urls = collect_seeds([seeds] if isinstance(seeds, str) else seeds, required=not options.spider)
    with workspace.writing():
        recording = record(workspace, urls, options, snapshot=snapshot, cluster=cluster)
        return import_recording(workspace, recording.name, snapshot, seeds=urls, cluster=cluster)


def record(
    workspace: Workspace,
    seeds: Sequence[str],
    options: CrawlOptions,
    *,
    snapshot: SnapshotOptions = SnapshotOptions(),
    cluster: str | None = None,
) -> Recording:
    """Crawl into a recording, or reuse a finished one whose snapshot was never built."""
    identity = UrlIdentity(snapshot.exact_urls, tuple(snapshot.strip_param))
    with workspace.writing():
        last = latest_recording(workspace, seeds, options, identity) if options.resume else None
        if last and not _has_snapshot_since(workspace, last) and _is_long_enough(last, options):
            logger.info("Crawl %s is finished but has no snapshot yet. Using it.", last.name)
            return last
        # The user's spider has one scheduler, so it cannot be divided among workers.
        if cluster is None or options.spider:
            return record_crawl(workspace, seeds, options, identity=identity)

        from ..cluster.connection import open_cluster

        with open_cluster(cluster, workspace) as opened:
            shards = opened.shards(workspace)
            return record_crawl(workspace, seeds, options, identity=identity, shards=shards)


def collect_seeds(
    typed: Iterable[str], files: Iterable[str | os.PathLike[str]] = (), *, required: bool = True
) -> list[str]:
    """Return the distinct URLs of the typed seeds, the seed lists and the category files."""
    seeds = []
    for text in typed:
        if os.path.isfile(text):  # noqa: PTH113 (unlike Path.is_file, it takes any long URL)
            raise UsageError(
                f"{text} is a file, not a URL.",
                "Give a list of seeds with --seeds, or read an archive with `anchorrank import`.",
            )
        if (url := typed_url(text)) is None:
            raise UsageError(
                f'"{text.rpartition("@")[2]}" is not a web address.',
                "Give a host name, or a URL that starts with http:// or https://.",
            )
        seeds.append(url)
    seeds += [url for file in files for url in read_seeds(file)]
    if required and not seeds:
        raise UsageError("there is no seed to start from.", "Give a URL, or --seeds FILE.")
    return list(dict.fromkeys(seeds))


def _has_snapshot_since(workspace: Workspace, recording: Recording) -> bool:
    summaries = (read_summary(workspace.snapshots / str(n)) for n in workspace.snapshot_ids())
    return any(name >= recording.name for each in summaries for name in each.recordings)


def _is_long_enough(recording: Recording, options: CrawlOptions) -> bool:
    counts = recording.statistics
    return not counts.get(Outcome.MAX_PAGES) or counts[Outcome.PAGE] >= options.max_pages
