"""One HTML file that shows a run, needs nothing else and fetches nothing."""

from ... import __version__
from ...storage.workspace import Workspace
from ..results.catalog import get_run
from ..results.highlights import category_leaders, main_leaders, main_topics
from .templating import environment


def render_report(workspace: Workspace, run: int | None = None) -> str:
    leading = main_leaders(workspace, 20, run)
    shown = get_run(workspace, max((one.ranking.run_id for one in leading), default=run))
    return (
        environment()
        .get_template("report.html")
        .render(
            version=__version__,
            run=shown,
            summary=workspace.snapshot(shown.snapshot_id).summary,
            leading=leading,
            topics=main_topics(workspace, 0, run),
            categories=category_leaders(workspace, 5, run),
        )
    )
