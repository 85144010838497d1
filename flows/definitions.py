"""The Prefect flows. Each ends in a state that carries the ``Run``, or the error."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from prefect import State, flow, get_run_logger, states

from .. import __version__
from ..crawler.live.recording.manifests import list_recordings
from ..errors import AnchorrankError, NotFoundError
from ..pipeline.runs.options import RankOptions
from ..pipeline.steps import rank as rank_step
from ..pipeline.steps.crawl import record
from ..pipeline.steps.ingest import import_files, import_recording
from ..progress import Tracker
from ..storage.sql import records
from ..storage.workspace import Workspace
from .cluster import shared_cluster
from .job_sources import Inputs, checked_inputs
from .jobs import Job
from .monitoring.artifacts import publish
from .monitoring.cancellation import Cancellation, cancellable
from .monitoring.ui_progress import forwarded_log, shown_progress
from .tasks import recorded_steps, state_after, step

_flow = partial(flow, version=__version__, persist_result=False, retries=0)


@_flow(name="crawl-and-rank")
def crawl_and_rank(
    workspace: Path, job: Job, db: str | None = None, inputs: Inputs | None = None
) -> State[Any]:
    """Crawl from the seeds, build a snapshot, run every ranker and store the scores."""
    return _monitored(partial(_ingest_and_rank, job=job, inputs=inputs), Workspace(workspace, db))


@_flow(name="replay")
def replay(
    workspace: Path, job: Job = Job(), db: str | None = None, inputs: Inputs | None = None
) -> State[Any]:
    """Rank recordings, archives or link tables. Without sources, replay the latest crawl."""
    return _monitored(partial(_replay, job=job, inputs=inputs), Workspace(workspace, db))


@_flow(name="topic-pagerank")
def topic_pagerank(
    workspace: Path,
    topics: Path,
    topic_root: str | None = None,
    topic_depth: int = 1,
    snapshot: int | None = None,
    db: str | None = None,
) -> State[Any]:
    """Compute topic-sensitive PageRank from a category file, by default on the latest snapshot."""
    options = partial(RankOptions, topics=topics, topic_root=topic_root, topic_depth=topic_depth)
    return _monitored(
        lambda opened: _rank(opened, options(ranker=("topic-pagerank",)), snapshot),
        Workspace(workspace, db),
    )


FLOWS = {each.name: each for each in (crawl_and_rank, replay, topic_pagerank)}


def _monitored(work: Callable[[Workspace], records.Run], workspace: Workspace) -> State[Any]:
    with forwarded_log(), recorded_steps():
        try:
            with workspace.writing(), shown_progress(), cancellable():
                run = work(workspace)
        except (Exception, Cancellation) as error:
            return state_after(error)
    if run.failed:
        failed = ", ".join(report.label for report in run.failed)
        message = f"{failed} failed. The other rankers' scores are stored as run {run.id}."
        return states.Failed(name="PartlyFailed", message=message, data=run)
    if run.held:
        return states.Completed(name="HeldBack", message=run.held, data=run)
    return states.Completed(message=f"Stored as run {run.id}.", data=run)


def _replay(workspace: Workspace, job: Job, inputs: Inputs | None) -> records.Run:
    if not job.sources:
        if not (recordings := list_recordings(workspace)):
            raise NotFoundError("the workspace holds no recording.", "Name a file as a source.")
        job = replace(job, sources=(str(recordings[-1].folder),))
    return _ingest_and_rank(workspace, job, inputs)


def _ingest_and_rank(workspace: Workspace, job: Job, inputs: Inputs | None) -> records.Run:
    # A one-off run brings its inputs, which were checked before Prefect started.
    inputs = inputs or step("check the inputs", checked_inputs, workspace, job)
    with ExitStack() as stack:

        def connect(address: str) -> str:
            return stack.enter_context(shared_cluster(address, workspace, job.snapshot.workers))

        cluster = job.cluster and step("connect to the cluster", connect, job.cluster)
        return _rank(workspace, job.rank, _ingest(workspace, job, inputs, cluster), cluster)


def _ingest(workspace: Workspace, job: Job, inputs: Inputs, cluster: str | None) -> int:
    """Crawl and import, and give the number of the snapshot."""
    files, name = inputs.files, "build the snapshot"
    if inputs.urls:
        recording = step("crawl", record, workspace, inputs.urls, job.crawl, cluster=cluster)
        counts = ", ".join(f"{name} {n:,}" for name, n in recording.statistics.items())
        get_run_logger().info("Recorded crawl %s: %s.", recording.name, counts)
        if not files:
            return step(
                name,
                import_recording,
                workspace,
                recording.name,
                job.snapshot,
                seeds=inputs.urls,
                cluster=cluster,
            ).id
        files = [str(recording.folder), *files]
    return step(
        name, import_files, workspace, files, job.snapshot, tables=job.tables, cluster=cluster
    ).id


def _rank(
    workspace: Workspace, options: RankOptions, snapshot: int | None, cluster: str | None = None
) -> records.Run:
    with ExitStack() as stack:

        def prepare() -> rank_step.OpenRun:
            begun = rank_step.begin_run(workspace, options, snapshot=snapshot, cluster=cluster)
            return stack.enter_context(begun)

        open_run = step("prepare the ranking", prepare)
        with Tracker("Ranking", len(open_run.jobs)) as tracker:
            for job in open_run.jobs:
                # The run keeps the report, and the other rankers go on.
                with suppress(_RankerError):
                    step(job.label, _run_ranker, open_run, job)
                tracker.advance()
        run = step("store the scores", open_run.finish)
    step("publish the summary", publish, workspace, run)
    return run


class _RankerError(AnchorrankError):
    """Marks one ranker's task as failed."""


def _run_ranker(open_run: rank_step.OpenRun, job: records.RankerTask) -> None:
    report = open_run.execute(job)
    if report.status == "failed":
        raise _RankerError(report.reason or "")
    if report.status == "skipped":
        get_run_logger().info("Skipped: %s", report.reason)
