"""The rank step, in one call or in stages."""

import json
import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import asdict
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from ...progress import Tracker
from ...storage.sql import database
from ...storage.sql.records import RankerReport, RankerTask, Run
from ...storage.sql.run_queries import accepted_snapshot_ids
from ...storage.sql.saving import TaskOutput
from ...storage.sql.score_queries import read_snapshot_rankings
from ...storage.workspace import Workspace
from ..capacity import check_capacity_for_ranking
from ..runs.commit import PendingRun, clear_leftovers
from ..runs.executor import JobRunner
from ..runs.options import RankOptions
from ..runs.outages import reason_to_hold
from ..runs.registry import choose_rankers
from ..runs.seed_sets import check_seed_files
from ..runs.warm_starts import WarmStarts

if TYPE_CHECKING:
    from ..cluster.connection import Cluster

logger = logging.getLogger(__name__)


def rank(
    workspace: Workspace,
    options: RankOptions = RankOptions(),
    *,
    snapshot: int | None = None,
    cluster: str | None = None,
) -> Run:
    """Run the rankers on a snapshot, and store their scores as one run.

    A ranker that lacks what it needs is skipped. One that fails does not stop the others, and
    makes the run's status "partial".

    Args:
        workspace: Where the snapshot is, and where the run goes.
        options: What to rank, and how.
        snapshot: The snapshot's number. By default the newest.
        cluster: The address of a Dask scheduler, or ``"local"``.
    """
    with begin_run(workspace, options, snapshot=snapshot, cluster=cluster) as run:
        with Tracker("Ranking", len(run.jobs)) as tracker:
            for job in run.jobs:
                run.execute(job)
                tracker.advance()
        return run.finish()


def check_options(workspace: Workspace, options: RankOptions) -> None:
    """Find before a long crawl what would stop its run: rankers, files and the database."""
    choose_rankers(options.ranker, options.plugin)
    check_seed_files(options)
    with workspace.writing(), database.writing(workspace) as connection:
        clear_leftovers(workspace, connection)


class OpenRun:
    """A run that is being made. Its jobs are executed one at a time, from any thread."""

    def __init__(
        self,
        entry: PendingRun,
        runner: JobRunner,
        options: RankOptions,
        held: str | None,
        started: str,
    ) -> None:
        self.id = entry.run_id
        self.snapshot_id = entry.snapshot.id
        self.jobs = runner.jobs
        self._entry = entry
        self._runner = runner
        self._options = options
        self._held = held
        self._started = started
        self._outputs: dict[RankerTask, TaskOutput] = {}

    def execute(self, job: RankerTask) -> RankerReport:
        """Run one of ``jobs``. A fault of its ranker is reported, not raised."""
        self._outputs[job] = self._runner.run(job, self._entry.draft)
        return self._outputs[job].report

    def finish(self) -> Run:
        """Store the executed jobs, and so make the run visible. It may be tried again."""
        self._runner.release()
        outputs = [self._outputs[job] for job in self.jobs if job in self._outputs]
        reports = [output.report for output in outputs]
        whole = len(reports) == len(self.jobs) and all(r.status != "failed" for r in reports)
        run = Run(
            id=self.id,
            snapshot_id=self.snapshot_id,
            started=self._started,
            finished=_now(),
            status="complete" if whole else "partial",
            held=self._held,
            options=json.loads(json.dumps(asdict(self._options), default=str)),
            rankers=reports,
            categories=self._runner.seeds.category_matches,
        )
        stored = self._entry.commit(run, outputs)
        if stored.held:
            logger.warning(
                "run %d is kept, but is not the latest ranking: %s\n"
                "If the web has really shrunk, run `anchorrank rank` again with --force.",
                stored.id,
                stored.held,
            )
        return stored


@contextmanager
def begin_run(
    workspace: Workspace,
    options: RankOptions = RankOptions(),
    *,
    snapshot: int | None = None,
    cluster: str | None = None,
) -> Iterator[OpenRun]:
    """Hold the workspace for a run. One that is not finished in the block leaves no trace."""
    started = _now()
    rankers = choose_rankers(options.ranker, options.plugin)
    check_seed_files(options)
    # Asked before the lock too, because taking that would make a workspace of a mistyped path.
    workspace.snapshot(snapshot)
    with workspace.writing(), _connected(cluster, workspace) as workers:
        ranked = workspace.snapshot(snapshot)
        with database.writing(workspace) as connection:
            entry = PendingRun.open(workspace, connection, ranked, options.keep_top)
            accepted = accepted_snapshot_ids(connection)
            previous = max((number for number in accepted if number < ranked.id), default=0)
            earlier = read_snapshot_rankings(connection, previous) if options.warm_start else []
        with closing(entry):
            warm_starts = WarmStarts(workspace, ranked, earlier)
            runner = JobRunner(ranked, options, rankers, warm_starts, workers)
            if any(job.level == "page" for job in runner.jobs):
                topics = len(runner.seeds.categories)
                check_capacity_for_ranking(workspace, ranked.summary, workers is not None, topics)
            held = None if options.force else reason_to_hold(workspace, ranked, accepted)
            yield OpenRun(entry, runner, options, held, started)


def _connected(
    address: str | None, workspace: Workspace
) -> AbstractContextManager["Cluster | None"]:
    if address is None:
        return nullcontext()

    from ..cluster.connection import open_cluster

    return open_cluster(address, workspace)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
