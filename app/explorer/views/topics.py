"""TOPHITS factors, HITS communities and the leaders of each category."""

from fastapi import APIRouter, Request, Response

from ....pipeline.results import factors
from ....pipeline.results.highlights import category_leaders
from ....pipeline.results.topic_queries import blend_topics
from ..parameters import AnyLevel, TheWorkspace, Words
from ..rendering import Page, render
from ..scores import Menu

router = APIRouter(prefix="/topics")

_MOST = 100


@router.get("")
def topics(request: Request, workspace: TheWorkspace, q: Words = "", fold: bool = True) -> Response:
    Menu.of(workspace)
    page = Page(request, "topics.html", q=q, fold=fold)
    with page.explaining_errors():
        found = factors.topics(workspace, q, n=_MOST, size=8, fold=fold)
        page.show(
            topics=found,
            blend=blend_topics(workspace, q, size=5) if q.strip() and found else None,
            why_none="" if found else factors.why_no_topics(workspace),
        )
    return page.response()


@router.get("/communities")
def communities(request: Request, workspace: TheWorkspace, level: AnyLevel = None) -> Response:
    levels = Menu.of(workspace).levels
    level = level or levels[0]
    page = Page(request, "communities.html", level=level, levels=levels)
    with page.explaining_errors():
        page.show(communities=factors.communities(workspace, level, n=_MOST, size=8))
    return page.response()


@router.get("/categories")
def categories(request: Request, workspace: TheWorkspace) -> Response:
    stored = {ranking.topic for ranking in Menu.of(workspace).rankings if ranking.topic}
    return render(request, "categories.html", shown=category_leaders(workspace, 8), stored=stored)
