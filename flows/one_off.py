"""Runs that are started from the command line or from Python, and not by a schedule."""

import importlib
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..pipeline.runs.options import RankOptions
from ..progress import Tracker
from ..storage.sql.records import Run
from ..storage.workspace import Workspace
from .backend.server import Server, is_served, removed_if_unused, server_for_run
from .backend.session import session
from .jobs import Job, named_sources
from .platform_support import warn_if_runs_are_limited

_IMPORTED_BY_EVERY_RUN = ("prefect.flow_engine", "prefect.task_engine", "loky", "pyarrow.acero")

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Request:
    """A flow run to be made. Prefect stores only the ``shown`` form of its parameters."""

    flow: str
    subject: str
    parameters: dict[str, Any]
    shown: dict[str, Any]
    crawls_here: bool = False


def run(workspace: Workspace, job: Job) -> Run:
    """Crawl or import, rank, store the scores and audit the result, as a Prefect flow.

    The run reports to the server of ``PREFECT_API_URL``, or else to that of ``serve``. Without
    either, one is started for the run. A failed ranker raises no error: see ``Run.failed``.
    With ``job.per``, the run of the last period is returned.

    Args:
        workspace: Where the results go.
        job: The sources, and the options of each step.
    """
    with finished_run(workspace, job) as stored:
        return stored


def finished_run(workspace: Workspace, job: Job) -> AbstractContextManager[Run]:
    """Do what ``run`` does, but stop the server only after the block has shown the result."""

    def check() -> _Request:
        from .job_sources import check_job, crawls, relative_to_workspace
        from .redaction import redact_job, redact_text

        checked = check_job(workspace, job)
        shown = redact_job(relative_to_workspace(job, workspace))
        # Unlike a schedule, this run is never repeated from what is stored, so tokens can go too.
        shown = replace(shown, sources=tuple(map(redact_text, shown.sources)))
        first, *others = named_sources(shown)
        subject = _short(first) + (f" and {len(others)} more" if others else "")
        flow = "crawl-and-rank" if crawls(job) else "replay"
        crawls_here = crawls(job) and not job.cluster
        return _Request(flow, subject, {"job": checked}, {"job": shown}, crawls_here)

    return _run_flow(workspace, check)


def rank_topics(
    workspace: Workspace,
    topics: str | os.PathLike[str],
    *,
    topic_root: str | None = None,
    topic_depth: int = 1,
    snapshot: int | None = None,
) -> Run:
    """Compute topic-sensitive PageRank for new categories, as a Prefect flow. Other scores stay.

    Args:
        workspace: A workspace with a snapshot.
        topics: A table of categories and URLs, or a dump of a web directory.
        topic_root: Take the topics from below this category.
        topic_depth: How many levels below the root make a topic. 0 uses all levels.
        snapshot: The snapshot's number. By default the latest.
    """
    path = Path(topics).expanduser().absolute()
    categories: dict[str, Any] = {
        "topics": path,
        "topic_root": topic_root,
        "topic_depth": topic_depth,
    }
    parameters = {**categories, "snapshot": workspace.snapshot(snapshot).id}

    def check() -> _Request:
        from ..pipeline.steps.rank import check_options
        from .job_sources import suppressed_warnings

        with suppressed_warnings():
            check_options(workspace, RankOptions(ranker=("topic-pagerank",), **categories))
        return _Request("topic-pagerank", path.name, parameters, parameters)

    with _run_flow(workspace, check) as stored:
        return stored


@contextmanager
def _run_flow(workspace: Workspace, check: Callable[[], _Request]) -> Iterator[Run]:
    """Start the server first, so that it loads while this process imports and checks."""
    warn_if_runs_are_limited()
    # A folder of the user's must not become a workspace because of a command that is refused.
    request = check() if workspace.path.exists() and not workspace.exists else None
    with removed_if_unused(workspace), workspace.writing(), server_for_run(workspace) as server:
        request = request or check()
        with _execute(workspace, server, request) as stored:
            yield stored


@contextmanager
def _execute(workspace: Workspace, server: Server, request: _Request) -> Iterator[Run]:
    with ExitStack() as stack:
        with Tracker("Starting Prefect"):
            client = stack.enter_context(session(server))

            from prefect import states
            from prefect.client.schemas import StateType

            from .definitions import FLOWS
            from .deployments import deploy
            from .flow_runs import STARTED, close_orphans, execute, run_name
            from .job_sources import relative_database
            from .steps import ONE_OFF, recorded_steps

            flow = FLOWS[request.flow]
            shown = flow.serialize_parameters({**request.shown, "db": relative_database(workspace)})
            server.wait(_preparations(request, stack) if server.process else ())

        served = is_served(workspace)
        # While the workspace is served, a pending run is one whose process is still starting.
        close_orphans(client, workspace, STARTED if served else (StateType.PENDING, *STARTED))
        # The UI offers to cancel a run only if it belongs to a deployment.
        flow_run = client.create_flow_run_from_deployment(
            deploy(client, workspace, flow),
            parameters=shown,
            state=states.Pending(),
            name=run_name(request.subject),
            tags=[ONE_OFF],
        )
        if served and not server.is_external:
            logger.info("Watch it at %s/v2/runs/flow-run/%s", server.url, flow_run.id)
        with recorded_steps():
            yield execute(flow, flow_run, workspace, request.parameters)


def _preparations(request: _Request, stack: ExitStack) -> Iterator[Callable[[], object]]:
    """Yield what the run would wait for later, to be done while the server starts."""
    from ..crawler.live.shards.supervisor import shard_started_early

    if request.crawls_here:
        yield partial(stack.enter_context, shard_started_early())
    for name in _IMPORTED_BY_EVERY_RUN:
        yield partial(importlib.import_module, name)


def _short(source: str) -> str:
    return source.partition("://")[2].partition("?")[0].rstrip("/")[:80] or Path(source).name
