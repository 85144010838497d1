"""What changed between two runs."""

from fastapi import APIRouter, Request, Response

from ....pipeline.results.catalog import list_runs
from ..parameters import AnyLevel, Links, RunId, Score, TheWorkspace, Topic
from ..remembered import diff
from ..rendering import Page
from ..scores import Menu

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
            found = diff(
                workspace,
                before,
                after,
                by=choice.by,
                level=choice.level,
                topic=choice.topic,
                links=choice.links,
                top=menu.depth(choice.level),
            )
            page.show(diff=found, before=found.before, after=found.after)
    return page.response()
