"""Change over time: the timeline of the leaders, and the difference between two runs."""

from fastapi import APIRouter, Request, Response

from ....pipeline.results.catalog import list_runs
from ....pipeline.results.diff import HEADINGS, Diff
from ....storage.workspace import Workspace
from ..cache import diff
from ..parameters import AnyLevel, Links, RunOrPeriod, Score, TheWorkspace, Topic
from ..rendering import Page
from ..scores import Choice, Menu, main_level
from ..timeline import leader_timeline

router = APIRouter()

_LEADERS = 10


@router.get("/timeline")
def timeline(
    request: Request,
    workspace: TheWorkspace,
    by: Score = "",
    level: AnyLevel = None,
    topic: Topic = None,
    links: Links = None,
) -> Response:
    menu = Menu.of(workspace)
    choice = menu.choose(level or main_level(workspace, menu), by, topic, links)
    page = Page(request, "timeline.html", choice=choice, top=_LEADERS)
    with page.explaining_errors():
        page.show(timeline=leader_timeline(workspace, choice.ranking(workspace), _LEADERS))
    return page.response()


@router.get("/changes")
def changes(
    request: Request,
    workspace: TheWorkspace,
    before: RunOrPeriod = None,
    after: RunOrPeriod = None,
    by: Score = "",
    level: AnyLevel = None,
    topic: Topic = None,
    links: Links = None,
) -> Response:
    menu, runs = Menu.of(workspace), list_runs(workspace)
    choice = menu.choose(level, by, topic, links)
    page = Page(request, "changes.html", choice=choice, runs=runs, diff=None, headings=HEADINGS)
    page.show(before=before, after=after)
    if len(runs) > 1 or before or after:
        with page.explaining_errors():
            found = compare_runs(workspace, menu, choice, before, after)
            page.show(diff=found, before=found.before, after=found.after)
    return page.response()


def compare_runs(
    workspace: Workspace,
    menu: Menu,
    choice: Choice,
    before: int | str | None = None,
    after: int | str | None = None,
) -> Diff:
    return diff(
        workspace,
        before,
        after,
        by=choice.by,
        level=choice.level,
        topic=choice.topic,
        links=choice.links,
        top=menu.depth(choice.level),
    )


def warm(workspace: Workspace) -> None:
    menu = Menu.of(workspace)
    compare_runs(workspace, menu, menu.choose(None, "", None))
