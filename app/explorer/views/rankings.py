"""The table of one ranking, and the leaders of several scores side by side."""

from dataclasses import replace
from itertools import combinations
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from ....errors import UsageError
from ....pipeline.results.highlights import is_one_site, leaders
from ....storage.workspace import Workspace
from ..cache import agreement, shown_snapshot
from ..parameters import (
    AnyLevel,
    Format,
    Links,
    NodeFilters,
    Score,
    TableState,
    TheWorkspace,
    Topic,
)
from ..rendering import Page, download
from ..scores import Menu, find_labelled
from ..tables.nodes import NodeFilter, node_table
from ..tables.query import TableQuery

router = APIRouter()

_ROWS = 50
_MAX_COMPARED = 6
_USUALLY_COMPARED = ("pagerank", "content-pagerank", "trustrank", "hits-authority", "indegree")


@router.get("/rankings")
def rankings(
    request: Request,
    workspace: TheWorkspace,
    wanted: NodeFilters,
    query: TableState,
    by: Score = "",
    level: AnyLevel = None,
    topic: Topic = None,
    links: Links = None,
    format: Format = "html",
) -> Response:
    choice = Menu.of(workspace).choose(level, by, topic, links)
    if wanted.show is None:
        is_own = choice.level in ("page", "section") and is_one_site(
            shown_snapshot(workspace, "page")
        )
        wanted = replace(wanted, show="internal" if is_own else "all")
    page = Page(request, "rankings.html", choice=choice, wanted=wanted, query=query)
    with page.explaining_errors():
        ranking = choice.ranking(workspace)
        table = node_table(workspace, ranking, wanted, query)
        if format == "csv":
            return download(table, f"{ranking.level}s")
        known = {name for name in table.column_names if table[name].null_count < len(table)}
        page.show(ranking=ranking, table=query.page(table, _ROWS), size=_ROWS, known=known)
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
        if len(chosen) > _MAX_COMPARED:
            raise UsageError(f"{len(chosen)} scores are chosen.", f"Choose up to {_MAX_COMPARED}.")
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


def warm(workspace: Workspace) -> None:
    ranking = Menu.of(workspace).choose(None, "", None).ranking(workspace)
    node_table(workspace, ranking, NodeFilter(), TableQuery())
