"""The JSON API. Each route calls the function behind the command of the same name."""

from dataclasses import dataclass

from fastapi import APIRouter

from ...pipeline.results import catalog, factors, history
from ...pipeline.results import diff as changes
from ...pipeline.results import status as overview
from ...pipeline.results import top as leaders
from ...pipeline.results.host_links import HostPair, links_between
from ...ranking import Agreement
from ...search.explanation.records import Explanation
from ...search.records import Answer
from ...storage.graph_types import Level
from ...storage.sql.records import HistoryPoint, RankedNode, Run
from . import cache as remembered
from .parameters import (
    AnyLevel,
    Links,
    Node,
    ResultOffset,
    Results,
    RowOffset,
    Rows,
    RunId,
    Score,
    SearchSettings,
    TheSearcher,
    TheWorkspace,
    Topic,
    Words,
)
from .scores import find_labelled


@dataclass(frozen=True)
class Problem:
    """Why a request was refused, and the way out."""

    problem: str
    advice: str


router = APIRouter(
    prefix="/api",
    responses={"4XX": {"model": Problem, "description": "A refusal, with its reason."}},
    generate_unique_id_function=lambda route: route.name,
)


@router.get("/status")
def status(workspace: TheWorkspace) -> overview.Status:
    """The latest snapshot and run."""
    return overview.status(workspace)


@router.get("/runs")
def runs(workspace: TheWorkspace, n: Rows = 20) -> list[Run]:
    """The runs, newest first."""
    return catalog.list_runs(workspace)[:n]


@router.get("/top")
def top(
    workspace: TheWorkspace,
    by: Score = "pagerank",
    level: Level = "page",
    topic: Topic = None,
    links: Links = None,
    contains: Words = "",
    n: Rows = 20,
    offset: RowOffset = 0,
    run: RunId = None,
) -> list[RankedNode]:
    """The best nodes under one score."""
    return leaders.top(
        workspace,
        by,
        level,
        topic=topic,
        links=links,
        contains=contains,
        n=n,
        offset=offset,
        run=run,
    )


@router.get("/agreement")
def agreement(
    workspace: TheWorkspace, first: Score, second: Score, level: Level = "page", top: Rows = 100
) -> Agreement:
    """How far two scores agree. Name a topic's score as topic-pagerank:TOPIC."""
    one, other = (find_labelled(workspace, label, level) for label in (first, second))
    return remembered.agreement(workspace, one, other, top)


@router.get("/topics")
def topics(
    workspace: TheWorkspace,
    q: Words = "",
    level: AnyLevel = None,
    n: Results = 20,
    run: RunId = None,
) -> list[factors.Topic]:
    """The TOPHITS factors, best match first where terms are given."""
    return factors.topics(workspace, q, level=level, n=n, run=run)


@router.get("/communities")
def communities(
    workspace: TheWorkspace,
    level: Level = "page",
    links: Links = None,
    n: Results = 20,
    run: RunId = None,
) -> list[factors.Community]:
    """The HITS communities."""
    return factors.communities(workspace, level, links=links, n=n, run=run)


@router.get("/search")
def search(
    searcher: TheSearcher,
    q: Words,
    options: SearchSettings,
    n: Results = 10,
    offset: ResultOffset = 0,
) -> Answer:
    """Pages that match a query, with what each one's score is made of."""
    return searcher.search(q, options, n=n, offset=offset)


@router.get("/explain")
def explain(
    searcher: TheSearcher, node: Node, level: AnyLevel = None, n: Results = 10
) -> Explanation:
    """A node's scores, who links to it with which words, what it is known for, related nodes."""
    return searcher.explain(node, level=level, n=n)


@router.get("/history")
def node_history(
    workspace: TheWorkspace,
    node: Node,
    by: Score = "pagerank",
    level: Level = "page",
    topic: Topic = None,
    links: Links = None,
) -> list[HistoryPoint]:
    """A node's rank in each run, oldest first."""
    found = catalog.find_ranking(workspace, by, level, topic=topic, links=links)
    return history.node_history(
        workspace, node, found.score_name, level, topic=found.topic, links=found.links
    )


@router.get("/diff")
def diff(
    workspace: TheWorkspace,
    before: RunId = None,
    after: RunId = None,
    by: Score = "pagerank",
    level: Level = "page",
    topic: Topic = None,
    links: Links = None,
    n: Rows = 10,
) -> changes.Diff:
    """What rose, fell, appeared and vanished between two runs."""
    return remembered.diff(
        workspace, before, after, by=by, level=level, topic=topic, links=links, n=n
    )


@router.get("/host-links")
def host_links(workspace: TheWorkspace, source: Node, target: Node, n: Rows = 10) -> HostPair:
    """The anchor text and the pages behind the links from one host to another."""
    return links_between(workspace, source, target, n=n)
