"""The JSON API. A route that is named after a command returns what that command prints."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query

from ...audit import ScoreChange, Suggestion
from ...errors import NotFoundError
from ...pipeline.results import catalog, factors
from ...pipeline.results import clusters as node_clusters
from ...pipeline.results import diff as changes
from ...pipeline.results import status as overview
from ...pipeline.results import top as leaders
from ...pipeline.results.history import history
from ...pipeline.results.host_links import HostPair, links_between
from ...ranking import Agreement
from ...search.explanation.records import Explanation
from ...search.records import Answer
from ...storage.graph_types import Level
from ...storage.sql.records import HistoryPoint, RankedNode, Run
from . import cache, link_advice
from .maps.link_map import LinkMap, build_map
from .parameters import (
    AnyColouring,
    AnyKind,
    AnyLevel,
    LinkChanges,
    Links,
    MapSize,
    Node,
    ResultOffset,
    Results,
    RowOffset,
    Rows,
    RunId,
    RunOrPeriod,
    Score,
    SearchSettings,
    TableState,
    TheSearcher,
    TheWorkspace,
    Topic,
    Words,
)
from .scores import find_labelled
from .tables.findings import finding_table, require_audit
from .tables.query import TablePage
from .timeline import Timeline, leader_timeline
from .topic_anchors import TopicAnchors, topic_anchors
from .views.link_map import map_choice


@dataclass(frozen=True)
class Problem:
    """Why a request failed, and what to do about it."""

    problem: str
    advice: str


router = APIRouter(
    prefix="/api",
    responses={"4XX": {"model": Problem, "description": "An error, with its reason."}},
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
    internal: bool = False,
) -> list[RankedNode]:
    """The top nodes under one score."""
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
        internal=internal,
    )


@router.get("/agreement")
def agreement(
    workspace: TheWorkspace, first: Score, second: Score, level: Level = "page", top: Rows = 100
) -> Agreement:
    """How well two scores agree. Name a topic's score as topic-pagerank:TOPIC."""
    one, other = (find_labelled(workspace, label, level) for label in (first, second))
    return cache.agreement(workspace, one, other, top)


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
    """Pages that match a query, with the parts of each score."""
    return searcher.search(q, options, n=n, offset=offset)


@router.get("/explain")
def explain(
    searcher: TheSearcher, node: Node, level: AnyLevel = None, n: Results = 10
) -> Explanation:
    """A node's scores, its main in-links and anchors, the terms it is known for, similar nodes."""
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
    try:
        return history(workspace, node, by, level, topic=found.topic, links=found.links)
    except NotFoundError:
        return []


@router.get("/diff")
def diff(
    workspace: TheWorkspace,
    before: RunOrPeriod = None,
    after: RunOrPeriod = None,
    by: Score = "pagerank",
    level: Level = "page",
    topic: Topic = None,
    links: Links = None,
    n: Rows = 10,
) -> changes.Diff:
    """What died, moved, appeared, vanished, rose and fell between two runs or periods."""
    return cache.diff(workspace, before, after, by=by, level=level, topic=topic, links=links, n=n)


@router.get("/host-links")
def host_links(workspace: TheWorkspace, source: Node, target: Node, n: Rows = 10) -> HostPair:
    """The anchor text and the pages behind the links from one host to another."""
    return links_between(workspace, source, target, n=n)


@router.get("/findings")
def findings(
    workspace: TheWorkspace, query: TableState, kind: AnyKind = None, n: Rows = 20
) -> TablePage:
    """The findings of the latest audit, with the most PageRank at stake first."""
    return query.page(finding_table(require_audit(workspace), kind, query), n)


@router.get("/suggest")
def suggest(
    workspace: TheWorkspace, url: Node, by: Score = "pagerank", n: Results = 10
) -> list[Suggestion]:
    """The pages that should link to a page, and the score that each link would give it."""
    return link_advice.suggest(workspace, url, by, n)[0]


@router.get("/what-if")
def what_if(
    workspace: TheWorkspace, edits: LinkChanges, by: Score = "pagerank", n: Rows = 20
) -> list[ScoreChange]:
    """The effect of changed links. Repeat action, source and target for each link."""
    return link_advice.what_if(workspace, edits, by, n)[0]


@router.get("/clusters")
def clusters(
    workspace: TheWorkspace, level: AnyLevel = None, n: Rows = 20
) -> list[node_clusters.Cluster]:
    """The clusters of densely linked nodes, largest first."""
    return node_clusters.clusters(workspace, level, n=n)


@router.get("/topic-anchors")
def anchors_of_topics(workspace: TheWorkspace) -> TopicAnchors:
    """The anchor texts that support each TOPHITS factor."""
    return topic_anchors(workspace)


@router.get("/timeline")
def timeline(
    workspace: TheWorkspace,
    by: Score = "pagerank",
    level: Level = "page",
    topic: Topic = None,
    links: Links = None,
    n: Results = 10,
) -> Timeline:
    """The positions over time of every node that was in the top n of a run or period."""
    ranking = catalog.find_ranking(workspace, by, level, topic=topic, links=links)
    return leader_timeline(workspace, ranking, n)


# Only the map's own script uses this route, so it may change with the script.
@router.get("/map", include_in_schema=False)
def link_map(
    workspace: TheWorkspace,
    by: Score = "",
    topic: Topic = None,
    n: MapSize = None,
    colour: AnyColouring = None,
    site: Node = "",
    host: Annotated[tuple[Node, ...], Query(max_length=3, description="Hosts to include.")] = (),
) -> LinkMap:
    """The nodes of the map with their positions and colours, and their heaviest links."""
    ranking = map_choice(workspace, by, topic, site, host).ranking(workspace)
    return build_map(workspace, ranking, site, n, colour, host)[0]
