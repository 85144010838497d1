"""The explorer as an ASGI application."""

import asyncio
import gc
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from ... import __version__
from ...errors import AnchorrankError
from ...search.searcher import InteractiveSearcher
from ...storage.sql.database import NothingRankedError
from ...storage.workspace import Workspace
from . import api
from .access import AuthMiddleware
from .cache import audit_summary
from .rendering import compile_templates, is_api, problem, render, status_of
from .scores import has_snapshot
from .tables.links import nofollow_links
from .topic_anchors import topic_anchors
from .views import audit, changes, link_map, node, overview, rankings, search, topics

PAGE_ROUTERS = tuple(
    view.router for view in (overview, rankings, topics, link_map, search, node, audit, changes)
)

_STATIC: list[str | tuple[str, str]] = [
    ("anchorrank.app.explorer", "static"),
    ("anchorrank.pipeline.exports", "static"),
]


def create_app(workspace: Workspace, *, token: str = "", prefect_url: str | None = None) -> FastAPI:
    """Create the application. Each request checks for a new run, so none needs a restart."""
    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(
        title="anchorrank", version=__version__, docs_url=None, redoc_url=None, lifespan=_lifespan
    )
    app.state.workspace = workspace
    app.state.prefect_url = prefect_url
    app.state.searcher = InteractiveSearcher(workspace)
    app.include_router(api.router)
    for router in PAGE_ROUTERS:
        app.include_router(router, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=_STATIC))
    app.middleware("http")(AuthMiddleware(token))
    app.exception_handler(AnchorrankError)(_handle_known_error)
    app.exception_handler(RequestValidationError)(_handle_bad_parameters)
    app.exception_handler(HTTPException)(_handle_http_error)
    app.exception_handler(Exception)(_handle_crash)
    # FastAPI builds routes on first use and changes the warning filters, which is not thread-safe.
    app.openapi()
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    """Fill the caches in the background while the visitor is still opening the browser."""
    warming = asyncio.create_task(asyncio.to_thread(_warm, app))
    yield
    await warming


def _warm(app: FastAPI) -> None:
    compile_templates()
    for load in (
        overview.overview_blocks,
        audit_summary,
        rankings.warm,
        link_map.warm,
        lambda _: app.state.searcher.warm(),
        topic_anchors,
        nofollow_links,
        changes.warm,
        audit.warm,
    ):
        # The view that needs this will fail in the same way, and show the reason.
        with suppress(Exception):
            load(app.state.workspace)
    # A full garbage collection of all imported modules takes longer than any view.
    gc.collect()
    gc.freeze()


def _handle_known_error(request: Request, error: AnchorrankError) -> Response:
    if isinstance(error, NothingRankedError) and not is_api(request):
        advice = error.advice if has_snapshot(request.app.state.workspace) else None
        return render(request, "nothing_ranked.html", advice=advice)
    return problem(request, status_of(error), error.problem, error.advice)


def _handle_bad_parameters(request: Request, error: RequestValidationError) -> Response:
    faults = (f"parameter {fault['loc'][1]}: {fault['msg'].lower()}" for fault in error.errors())
    return problem(request, 422, f"{'; '.join(faults)}.", "Correct the URL.")


def _handle_http_error(request: Request, error: HTTPException) -> Response:
    advice = "The explorer is read-only. Its menu leads to every page, and /api lists the routes."
    response = problem(request, error.status_code, f"{error.detail.lower()}.", advice)
    response.headers.update(error.headers or {})
    return response


def _handle_crash(request: Request, _: Exception) -> Response:
    """The traceback goes to the server's log, and never to a visitor."""
    return problem(
        request, 500, "the explorer failed.", "The output of `anchorrank serve` says why."
    )
