"""Search, with the reasons for each result's place."""

from dataclasses import replace
from functools import partial

from fastapi import APIRouter, Request, Response

from ....storage.sql.database import NothingRankedError
from ..parameters import (
    DEEPEST_RESULT,
    ResultOffset,
    SearchSettings,
    TheSearcher,
    TheWorkspace,
    Words,
)
from ..rendering import Page
from ..scores import has_snapshot

router = APIRouter()

_RESULTS = 10


@router.get("/search")
def search(
    request: Request,
    workspace: TheWorkspace,
    searcher: TheSearcher,
    options: SearchSettings,
    q: Words = "",
    offset: ResultOffset = 0,
) -> Response:
    if not has_snapshot(workspace):
        raise NothingRankedError(workspace)
    if "by" in request.query_params and options.by != "topic-pagerank":
        # The form still holds the fields of the method that the visitor has just left.
        options = replace(options, context="", prior=())
    page = Page(request, "search.html", q=q, options=options, methods=[], answer=None)
    with page.explaining_errors():
        page.show(methods=searcher.methods())
        if q.strip():
            answer = searcher.search(q, options, n=_RESULTS, offset=offset)
            page.show(
                answer=answer,
                highlight=partial(searcher.highlight, terms=answer.terms),
                offset=offset,
                size=_RESULTS,
                more=offset + _RESULTS < min(answer.total, DEEPEST_RESULT),
            )
    return page.response()
