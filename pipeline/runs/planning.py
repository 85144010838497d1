"""The tasks of a run: which ranker runs on which graph."""

from collections.abc import Sequence
from typing import get_args

from ...storage.graph_types import Level, LinkFilter
from ...storage.snapshot.summary import SnapshotSummary
from ...storage.sql.records import RankerTask
from .context import Ranker
from .matrix_cache import tensor_options
from .options import RankOptions


def plan_tasks(
    summary: SnapshotSummary, options: RankOptions, rankers: Sequence[Ranker]
) -> list[RankerTask]:
    """List the tasks. Those of one graph are adjacent, so that the graph is built once."""
    has_hosts = summary.node_kind != "id"
    filters = options.links or (get_args(LinkFilter) if has_hosts else ("all",))
    tasks = [
        RankerTask(ranker.name, ranker.choose_level(summary, options, level), links)
        for level in options.level or _default_levels(options, has_hosts)
        for links in filters
        for ranker in rankers
        if ranker.reads == "graph" and (options.links or links == "all" or ranker.name == "degree")
    ]
    level = tensor_options(options).tensor_level
    tasks += [
        RankerTask(ranker.name, level, "all") for ranker in rankers if ranker.reads == "tensor"
    ]
    return list(dict.fromkeys(tasks))


def why_empty(summary: SnapshotSummary, options: RankOptions, task: RankerTask) -> str:
    """Explain why a task's graph has no edges, and say what to try."""
    if not summary.edges:
        return "no link of the snapshot carries rank. `anchorrank status` shows what was dropped."
    if (task.level, task.links) == ("page", "all"):
        return "all links are template links, such as menus. Leave out --skip-boilerplate."
    if task.level == "domain" or task.links == "inter-domain":
        site = "domain"
    else:
        site = "section" if (task.level, task.links) == ("section", "all") else "host"
    flags = ["--level page"] * (task.level != "page") + ["--links all"] * (task.links != "all")
    return (
        f"no {'content ' * options.skip_boilerplate}link leaves its {site}. "
        f"Use {' with '.join(flags)}, or crawl more sites, as with --scope web."
    )


def _default_levels(options: RankOptions, has_hosts: bool) -> tuple[Level, ...]:
    if not has_hosts:
        return ("page",)
    return ("page", "section", "host") if options.sections else ("page", "host")
