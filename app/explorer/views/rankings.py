"""One ranking, page by page, and several side by side."""

from itertools import combinations
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from ....errors import UsageError
from ....pipeline.results.catalog import find_ranking
from ....pipeline.results.highlights import leaders
from ....pipeline.results.top import top
from ..cache import agreement
from ..parameters import AnyLevel, Links, RowOffset, Score, TheWorkspace, Topic, Words
from ..rendering import Page
from ..scores import Menu, find_labelled

router = APIRouter()

_ROWS = 50
_MOST_COMPARED = 6
_USUALLY_COMPARED = ("pagerank", "trustrank", "hits-authority", "indegree")


@router.get("/rankings")
def rankings(
    request: Request,
    workspace: TheWorkspace,
    by: Score = "",
    level: AnyLevel = None,
    topic: Topic = None,
    links: Links = None,
    contains: Words = "",
    offset: RowOffset = 0,
) -> Response:
    choice = Menu.of(workspace).choose(level, by, topic, links)
    page = Page(request, "rankings.html", choice=choice, contains=contains)
    with page.explaining_errors():
        ranking = find_ranking(
            workspace, choice.by, choice.level, topic=choice.topic, links=choice.links
        )
        # One row more than is shown tells whether there is a next page.
        rows = top(
            workspace,
            choice.by,
            choice.level,
            topic=choice.topic,
            links=choice.links,
            contains=contains.strip(),
            n=_ROWS + 1,
            offset=offset,
        )
        best = leaders(workspace, ranking, 1).nodes
        page.show(ranking=ranking, rows=rows, best=best, offset=offset, size=_ROWS)
    return page.response()


@router.get("/rankings/compare")
def compare(
    request: Request,
    workspace: TheWorkspace,
    by: Annotated[tuple[str, ...], Query(max_length=100)] = (),
    level: AnyLevel = None,
) -> Response:
    menu = Menu.of(workspace)
    level = level or menu.levels[0]
    offered = menu.labels(level)
    usual = [label for label in _USUALLY_COMPARED if label in offered][:3]
    chosen = list(dict.fromkeys(by)) or usual or offered[:3]
    page = Page(request, "compare.html", level=level, levels=menu.levels, offered=offered)
    page.show(chosen=chosen)
    with page.explaining_errors():
        if len(chosen) > _MOST_COMPARED:
            raise UsageError(f"{len(chosen)} scores are chosen.", f"Choose up to {_MOST_COMPARED}.")
        found = {label: find_labelled(workspace, label, level) for label in chosen or ["pagerank"]}
        depth = menu.depth(level)
        page.show(
            depth=depth,
            columns={label: leaders(workspace, one, 12) for label, one in found.items()},
            agreements={
                (first, second): agreement(workspace, found[first], found[second], top=depth)
                for first, second in combinations(found, 2)
            },
        )
    return page.response()
