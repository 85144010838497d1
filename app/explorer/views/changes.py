"""What changed between two runs."""

from fastapi import APIRouter, Request, Response

from ....pipeline.results.catalog import list_runs
from ....pipeline.results.diff import Diff
from ....storage.workspace import Workspace
from ..cache import diff
from ..parameters import AnyLevel, Links, RunId, Score, TheWorkspace, Topic
from ..rendering import Page
from ..scores import Choice, Menu

router = APIRouter()


@router.get("/changes")
def changes(
    request: Request,
    workspace: TheWorkspace,
    before: RunId = None,
    after: RunId = None,
    by: Score = "",
    level: AnyLevel = None,
    topic: Topic = None,
    links: Links = None,
) -> Response:
    menu, runs = Menu.of(workspace), list_runs(workspace)
    choice = menu.choose(level, by, topic, links)
    page = Page(request, "changes.html", choice=choice, runs=runs, diff=None)
    page.show(before=before, after=after)
    if len(runs) > 1 or before or after:
        with page.explaining_errors():
            found = _diff(workspace, menu, choice, before, after)
            page.show(diff=found, before=found.before, after=found.after)
    return page.response()


def warm(workspace: Workspace) -> None:
    """Work out what the page shows first, which takes both runs' whole graphs."""
    menu = Menu.of(workspace)
    _diff(workspace, menu, menu.choose(None, "", None), None, None)


def _diff(
    workspace: Workspace, menu: Menu, choice: Choice, before: int | None, after: int | None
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
