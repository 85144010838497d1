"""Turn templates, tables and errors into responses."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

import pyarrow as pa
from fastapi import Request, Response
from fastapi.responses import HTMLResponse, JSONResponse

from ...errors import AnchorrankError, NotFoundError, UsageError, WorkspaceError
from ...pipeline.exports.templating import environment
from .tables.query import as_csv


def address(path: str, **parameters: object) -> str:
    """Build a URL in the explorer, without the parameters that are empty."""
    given = {name: value for name, value in parameters.items() if value not in (None, "")}
    return f"{path}?{urlencode(given, doseq=True, safe=':/')}" if given else path


_templates = environment(Path(__file__).parent / "templates")
_templates.globals["address"] = address


def compile_templates() -> None:
    for name in _templates.list_templates(["html"]):
        _templates.get_template(name)


def render(request: Request, template: str, status: int = 200, /, **context: object) -> Response:
    path, query = request.scope["path"], request.query_params

    def here(**changes: object) -> str:
        """Return the current URL, with some parameters changed."""
        return address(path, **{name: query.getlist(name) for name in query} | changes)

    html = _templates.get_template(template).render({"error": None} | context, path=path, here=here)
    return HTMLResponse(html, status)


class Page:
    """A page that still shows its form when the chosen values lead to an error."""

    def __init__(self, request: Request, template: str, **context: object) -> None:
        self._request = request
        self._template = template
        self._context = context
        self._status = 200

    def show(self, **context: object) -> None:
        self._context |= context

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (NotFoundError, UsageError) as error:
            self._status = status_of(error)
            self.show(error=error)

    def response(self) -> Response:
        return render(self._request, self._template, self._status, **self._context)


def download(table: pa.Table, name: str) -> Response:
    disposition = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(as_csv(table), headers=disposition, media_type="text/csv")


def problem(request: Request, status: int, cause: str, advice: str = "") -> Response:
    """Return an error as JSON for the API, and otherwise as a page."""
    if is_api(request):
        return JSONResponse({"problem": cause, "advice": advice}, status)
    return render(request, "problem.html", status, error=AnchorrankError(cause, advice))


def status_of(error: AnchorrankError) -> int:
    if isinstance(error, NotFoundError):
        return 404
    return 503 if isinstance(error, WorkspaceError) else 400


def is_api(request: Request) -> bool:
    return bool(request.scope["path"].startswith(("/api/", "/openapi.json")))
