"""Runs that are started from the command line or from Python, and not by a schedule."""

import logging
import os
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from ..pipeline.runs.options import RankOptions
from ..pipeline.steps.rank import check_options
from ..progress import Tracker
from ..storage.sql.records import Run
from ..storage.workspace import Workspace
from .backend.server import is_served, server_for_run
from .backend.session import session
from .job_sources import (
    check_job,
    crawls,
    relative_database,
    relative_to_workspace,
    suppressed_warnings,
)
from .jobs import Job, named_sources
from .platform_support import warn_if_runs_are_limited
from .redaction import redact_job

logger = logging.getLogger(__name__)


def run(workspace: Workspace, job: Job) -> Run:
    """Crawl or import, build a snapshot, run the rankers and store their scores, as a Prefect flow.

    The run reports to the server of ``PREFECT_API_URL``, or else to that of ``serve``. Without
    either, one is started for the run. A failed ranker raises no error: see ``Run.failed``.

    Args:
        workspace: Where the results go.
        job: The sources, and the options of each step.
    """
    warn_if_runs_are_limited()
    checked = check_job(workspace, job)
    shown = redact_job(relative_to_workspace(job, workspace))
    first, *others = named_sources(shown)
    subject = _short(first) + (f" and {len(others)} more" if others else "")
    flow = "crawl-and-rank" if crawls(job) else "replay"
    return _run_flow(workspace, flow, subject, {"job": checked}, shown={"job": shown})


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
    with suppressed_warnings():
        check_options(workspace, RankOptions(ranker=("topic-pagerank",), **categories))
    return _run_flow(workspace, "topic-pagerank", path.name, parameters, shown=parameters)


def _run_flow(
    workspace: Workspace, name: str, subject: str, parameters: dict[str, Any], shown: dict[str, Any]
) -> Run:
    with workspace.writing(), ExitStack() as stack:
        with Tracker("Starting Prefect"):
            server = stack.enter_context(server_for_run(workspace))
            client = stack.enter_context(session(server))

            from prefect import states
            from prefect.client.schemas import StateType

            from .definitions import FLOWS
            from .deployments import deploy
            from .flow_runs import STARTED, close_orphans, execute, run_name
            from .steps import ONE_OFF, recorded_steps

            if server.process:
                # The server takes longer than these imports, and the stemmers are needed later.
                import_module("nltk.stem.snowball")
            server.wait()

        flow, db = FLOWS[name], relative_database(workspace)
        # While the workspace is served, a pending run is one whose process is still starting.
        served = is_served(workspace)
        close_orphans(client, workspace, STARTED if served else (StateType.PENDING, *STARTED))
        # The UI offers to cancel a run only if it belongs to a deployment.
        flow_run = client.create_flow_run_from_deployment(
            deploy(client, workspace, flow),
            parameters=flow.serialize_parameters({**shown, "db": db}),
            state=states.Pending(),
            name=run_name(subject),
            tags=[ONE_OFF],
        )
        if served and not server.is_external:
            logger.info("Watch it at %s/v2/runs/flow-run/%s", server.url, flow_run.id)
        with recorded_steps():
            return execute(flow, flow_run, workspace, parameters)


def _short(source: str) -> str:
    return source.partition("://")[2].partition("?")[0].rstrip("/")[:80] or Path(source).name
