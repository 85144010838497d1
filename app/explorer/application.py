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
from .rendering import compile_templates, is_api, problem, render, status_of
from .scores import has_snapshot
from .views import changes, host_map, node, overview, rankings, search, topics

PAGE_ROUTERS = tuple(
    view.router for view in (overview, rankings, topics, host_map, search, node, changes)
)

_STATIC: list[str | tuple[str, str]] = [
    ("anchorrank.app.explorer", "static"),
    ("anchorrank.pipeline.exports", "static"),
    ("xstatic.pkg.d3", "data"),
]


def create_app(workspace: Workspace, *, token: str = "", prefect_url: str | None = None) -> FastAPI:
    """Every request reads the workspace anew, so a run shows as soon as it is stored."""
    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(
        title="anchorrank", version=__version__, docs_url=None, redoc_url=None, lifespan=_warming
    )
    app.state.workspace = workspace
    app.state.prefect_url = prefect_url
    app.state.searcher = InteractiveSearcher(workspace)
    app.include_router(api.router)
    for router in PAGE_ROUTERS:
        app.include_router(router, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=_STATIC))
    app.middleware("http")(AuthMiddleware(token))
    app.exception_handler(AnchorrankError)(_explain_refusal)
    app.exception_handler(RequestValidationError)(_explain_parameters)
    app.exception_handler(HTTPException)(_explain_address)
    app.exception_handler(Exception)(_admit_fault)
    # FastAPI builds routes at their first use, with warning filters that no thread may disturb.
    app.openapi()
    return app


@asynccontextmanager
async def _warming(app: FastAPI) -> AsyncIterator[None]:
    """Load what the first views would wait for while the visitor is still opening the browser."""

    def warm() -> None:
        compile_templates()
        # If this fails, so will the first view, and say why to the one who asks.
        with suppress(Exception):
            app.state.searcher.warm()
            changes.warm(app.state.workspace)
        # A full collection over all that was imported takes longer than any view.
        gc.collect()
        gc.freeze()

    warming = asyncio.create_task(asyncio.to_thread(warm))
    yield
    await warming


def _explain_refusal(request: Request, error: AnchorrankError) -> Response:
    if isinstance(error, NothingRankedError) and not is_api(request):
        advice = error.advice if has_snapshot(request.app.state.workspace) else None
        return render(request, "nothing_ranked.html", advice=advice)
    return problem(request, status_of(error), error.problem, error.advice)


def _explain_parameters(request: Request, error: RequestValidationError) -> Response:
    faults = (f"parameter {fault['loc'][1]}: {fault['msg'].lower()}" for fault in error.errors())
    return problem(request, 422, f"{'; '.join(faults)}.", "Correct the address.")


def _explain_address(request: Request, error: HTTPException) -> Response:
    advice = "The explorer is read-only. Its menu leads to every page, and /api lists the routes."
    response = problem(request, error.status_code, f"{error.detail.lower()}.", advice)
    response.headers.update(error.headers or {})
    return response


def _admit_fault(request: Request, _: Exception) -> Response:
    """The traceback goes to the server's log, and never to a visitor."""
    return problem(
        request, 500, "the explorer failed.", "The output of `anchorrank serve` says why."
    )
