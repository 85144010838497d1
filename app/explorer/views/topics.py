"""TOPHITS topics, clusters, HITS communities and the leaders of each category."""

from fastapi import APIRouter, Request, Response

from ....pipeline.results import factors
from ....pipeline.results.clusters import FINEST_FIRST, clusters
from ....pipeline.results.highlights import category_leaders
from ....pipeline.results.topic_queries import blend_topics
from ....storage.graph_types import Level
from ....storage.sql.database import reading
from ....storage.sql.run_queries import read_tasks
from ....storage.workspace import Workspace
from ..parameters import AnyLevel, TheWorkspace, Words
from ..rendering import Page, render
from ..scores import Menu, main_level
from ..topic_anchors import topic_anchors

router = APIRouter()

_MAX_GROUPS = 100


@router.get("/topics")
def topics(request: Request, workspace: TheWorkspace, q: Words = "", fold: bool = True) -> Response:
    Menu.of(workspace)
    page = Page(request, "topics.html", q=q, fold=fold)
    with page.explaining_errors():
        found = factors.topics(workspace, q, n=_MAX_GROUPS, size=6, fold=fold)
        page.show(
            topics=found,
            support=topic_anchors(workspace),
            blend=blend_topics(workspace, q, size=5) if q.strip() and found else None,
            why_none="" if found else factors.why_no_topics(workspace),
        )
    return page.response()


@router.get("/topics/communities")
def communities(request: Request, workspace: TheWorkspace, level: AnyLevel = None) -> Response:
    levels = Menu.of(workspace).levels
    level = level or levels[0]
    page = Page(request, "communities.html", level=level, levels=levels)
    with page.explaining_errors():
        page.show(communities=factors.communities(workspace, level, n=_MAX_GROUPS, size=8))
    return page.response()


@router.get("/topics/categories")
def categories(request: Request, workspace: TheWorkspace) -> Response:
    stored = {ranking.topic for ranking in Menu.of(workspace).rankings if ranking.topic}
    return render(request, "categories.html", shown=category_leaders(workspace, 8), stored=stored)


@router.get("/clusters")
def node_clusters(request: Request, workspace: TheWorkspace, level: AnyLevel = None) -> Response:
    levels = Menu.of(workspace).levels
    level = level or cluster_level(workspace)
    page = Page(request, "clusters.html", level=level, levels=levels, clusters=[])
    with page.explaining_errors():
        if level:
            page.show(clusters=clusters(workspace, level, size=6), limit=_MAX_GROUPS)
    return page.response()


def cluster_level(workspace: Workspace) -> Level | None:
    """Return the level whose clusters are shown first, or None if there are no clusters."""
    with reading(workspace) as connection:
        reports = [task.report for task in read_tasks(connection, None)]
    done = {each.level for each in reports if (each.ranker, each.status) == ("clusters", "done")}
    preferred = main_level(workspace, Menu.of(workspace)), *FINEST_FIRST
    return next((level for level in preferred if level in done), None)
