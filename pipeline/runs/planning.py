"""The jobs of a run."""

from collections.abc import Sequence
from typing import get_args

from ...storage.graph_types import Level, LinkFilter
from ...storage.snapshot.summary import SnapshotSummary
from ...storage.sql.records import Job
from .assignment import Ranker
from .options import RankOptions


def plan_jobs(
    summary: SnapshotSummary, options: RankOptions, rankers: Sequence[Ranker]
) -> list[Job]:
    """The jobs of one graph stand together, so that it is built once."""
    has_hosts = summary.node_kind != "id"
    levels: Sequence[Level] = options.level or (("page", "host") if has_hosts else ("page",))
    filters: Sequence[LinkFilter] = (
        options.links or get_args(LinkFilter)[: None if has_hosts else 1]
    )
    jobs = [
        Job(ranker.name, level, links)
        for level in levels
        for links in filters
        for ranker in rankers
        if ranker.reads == "graph" and (options.links or links == "all" or ranker.name == "degree")
    ]
    tensors = [ranker.name for ranker in rankers if ranker.reads == "tensor"]
    return jobs + [Job(name, options.tensor_level or "host", "all") for name in tensors]


def missing_sites(summary: SnapshotSummary, job: Job) -> str | None:
    """Why a snapshot cannot give the job's level or filter."""
    if summary.node_kind != "id" or (job.level, job.links) == ("page", "all"):
        return None
    advice = " Try --tensor-level page." * (job.ranker == "tophits" and summary.has_anchors)
    return f"it needs hosts, and the nodes are plain ids.{advice}"


def why_empty(summary: SnapshotSummary, options: RankOptions, job: Job) -> str:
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
