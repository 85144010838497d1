"""The first page, and the description of the API."""

from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response

from ....flows.backend.loopback import is_loopback
from ....pipeline.results.highlights import main_leaders, main_topics
from ....pipeline.results.status import status
from ..access import is_local
from ..parameters import TheWorkspace
from ..rendering import render
from ..scores import has_snapshot

router = APIRouter()


@router.get("/")
def overview(request: Request, workspace: TheWorkspace) -> Response:
    prefect_url = _prefect_url(request)
    if not has_snapshot(workspace):
        return render(request, "nothing_ranked.html", advice=None, prefect_url=prefect_url)
    return render(
        request,
        "overview.html",
        status=status(workspace),
        leading=main_leaders(workspace, 10),
        topics=main_topics(workspace, 6),
        prefect_url=prefect_url,
    )


@router.get("/api")
def api(request: Request) -> Response:
    return render(request, "api.html", routes=request.app.openapi()["paths"])


def _prefect_url(request: Request) -> str | None:
    """A loopback address would lead a visitor from elsewhere to their own machine."""
    url: str | None = request.app.state.prefect_url
    reachable = is_local(request) or not is_loopback(urlsplit(url or "").hostname or "")
    return url if reachable else None
