"""Run one ranker on one graph, and put what it gives into the run's folder.

The jobs of a run.
"""

import logging
import shutil
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, get_args

from ...errors import ClusterError
from ...storage.graph_types import Level, LinkFilter
from ...storage.run_folder import RunFolder
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.summary import SnapshotSummary
from ...storage.sql.records import RankerReport, RankerTask
from ...storage.sql.saving import ScoreFile, TaskOutput
from .context import MatrixCache, NothingToRankError, Ranker, RankerContext, RankerOutput
from .options import RankOptions
from .registry import describe_fault
from .seed_sets import match_seed_sets
from .warm_starts import WarmStarts


def plan_jobs(
    summary: SnapshotSummary, options: RankOptions, rankers: Sequence[Ranker]
) -> list[RankerTask]:
    """The jobs of one graph stand together, so that it is built once."""
    has_hosts = summary.node_kind != "id"
    levels: Sequence[Level] = options.level or (("page", "host") if has_hosts else ("page",))
    filters: Sequence[LinkFilter] = (
        options.links or get_args(LinkFilter)[: None if has_hosts else 1]
    )
    jobs = [
        RankerTask(ranker.name, level, links)
        for level in levels
        for links in filters
        for ranker in rankers
        if ranker.reads == "graph" and (options.links or links == "all" or ranker.name == "degree")
    ]
    tensors = [ranker.name for ranker in rankers if ranker.reads == "tensor"]
    return jobs + [RankerTask(name, options.tensor_level or "host", "all") for name in tensors]


def missing_sites(summary: SnapshotSummary, job: RankerTask) -> str | None:
    """Why a snapshot cannot give the job's level or filter."""
    if summary.node_kind != "id" or (job.level, job.links) == ("page", "all"):
        return None
    advice = " Try --tensor-level page." * (job.ranker == "tophits" and summary.has_anchors)
    return f"it needs hosts, and the nodes are plain ids.{advice}"


def why_empty(summary: SnapshotSummary, options: RankOptions, job: RankerTask) -> str:
    """What left the job's graph without an edge, and what to try."""
    if not summary.edges:
        return "no link of the snapshot carries rank. `anchorrank status` shows what was dropped."
    site = "domain" if job.level == "domain" or job.links == "inter-domain" else "host"
    if (job.level, job.links) == ("page", "all"):
        return "all links are in navigation, headers or footers. Leave out --skip-boilerplate."
    ways = ["--level page"] * (job.level != "page") + ["--links all"] * (job.links != "all")
    boilerplate = " outside navigation, headers and footers" * options.skip_boilerplate
    return (
        f"no link{boilerplate} leaves its {site}. "
        f"Use {' with '.join(ways)}, or crawl more sites, as with --scope web."
    )


if TYPE_CHECKING:
    from ..cluster.connection import Cluster

logger = logging.getLogger(__name__)


class JobRunner:
    """What the jobs of one run share."""

    def __init__(
        self,
        snapshot: Snapshot,
        options: RankOptions,
        rankers: Sequence[Ranker],
        warm_starts: WarmStarts,
        cluster: "Cluster | None",
    ) -> None:
        self._on_workers = {r.name for r in rankers if cluster and r.runs_on_workers(options)}
        # Sorted, so that a graph is built once on the workers and once here.
        rankers = sorted(rankers, key=lambda ranker: ranker.name not in self._on_workers)
        if cluster and (here := [r.name for r in rankers if r.name not in self._on_workers]):
            logger.info(
                "These rankers run on this machine, not on the cluster: %s.", ", ".join(here)
            )
        self.jobs = plan_jobs(snapshot.summary, options, rankers)
        self.seeds = match_seed_sets(snapshot, options, self.jobs)
        self._snapshot = snapshot
        self._options = options
        self._rankers = {ranker.name: ranker for ranker in rankers}
        self._warm_starts = warm_starts
        self._operands = MatrixCache(snapshot, options, cluster)
        self._said: set[str] = set()

    def run(self, job: RankerTask, folder: RunFolder) -> TaskOutput:
        report, outcome = self._attempt(job)
        self._warn(report)
        # A job that is run again replaces what it left.
        shutil.rmtree(folder.job_folder(job), ignore_errors=True)
        files = _write_files(job, outcome, folder) if report.status == "done" else []
        return TaskOutput(report, files, outcome.factors, outcome.tensor)

    def release(self) -> None:
        """Give back the memory of the last graph."""
        self._operands.release()

    def _attempt(self, job: RankerTask) -> tuple[RankerReport, RankerOutput]:
        start = time.perf_counter() - self._operands.seconds
        try:
            outcome = self._compute(job)
        except NothingToRankError as skip:
            return RankerReport(**asdict(job), status="skipped", reason=str(skip)), RankerOutput()
        except ClusterError:
            raise
        except Exception as error:
            logger.debug("%s failed", job.label, exc_info=True)
            report = RankerReport(**asdict(job), status="failed", reason=describe_fault(error))
            outcome = RankerOutput()
        else:
            nodes, edges = self._snapshot.size(job.level), self._operands.edges
            report = RankerReport(
                **asdict(job), status="done", nodes=nodes, edges=edges, **outcome.figures
            )
        seconds = time.perf_counter() - self._operands.seconds - start
        return replace(report, seconds=round(seconds, 4)), outcome

    def _compute(self, job: RankerTask) -> RankerOutput:
        if reason := missing_sites(self._snapshot.summary, job):
            raise NothingToRankError(reason)
        context = RankerContext(
            job,
            job.ranker in self._on_workers,
            self._snapshot,
            self._options,
            self.seeds,
            self._operands,
            self._warm_starts,
        )
        return self._rankers[job.ranker].compute(context)

    def _warn(self, report: RankerReport) -> None:
        options = self._options
        if report.status == "failed":
            self._say_once(f"{report.label} failed: {report.reason}")
        elif report.status == "skipped" and options.ranker:
            self._say_once(f"skipped {report.ranker}: {report.reason}")
        elif report.edges == 0 and (options.links or report.links == "all"):
            graph = report.level + " graph" + f" of {report.links} links" * (report.links != "all")
            reason = why_empty(self._snapshot.summary, options, report)
            self._say_once(f"the {graph} has no edges, so its scores tell nothing: {reason}")

    def _say_once(self, warning: str) -> None:
        if warning not in self._said:
            self._said.add(warning)
            logger.warning("%s", warning)


def _write_files(job: RankerTask, outcome: RankerOutput, folder: RunFolder) -> list[ScoreFile]:
    folder.job_folder(job).mkdir()
    if outcome.factor_arrays is not None:
        folder.write_factors(job, outcome.factor_arrays)
    files = []
    for number, score in enumerate(outcome.scores):
        file = folder.write_vector(job, number, score.values)
        if score.term_counts is not None:
            folder.write_term_counts(file, score.term_counts)
        files.append(ScoreFile(score.name, file, score.topic, score.mass))
    return files
