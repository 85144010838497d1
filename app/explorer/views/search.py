"""Search, with the parts of each result's score."""

from dataclasses import replace
from functools import partial

from fastapi import APIRouter, Request, Response

from ....storage.sql.database import NothingRankedError
from ..parameters import (
    MAX_RESULT_OFFSET,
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
        # The form also sends the fields of the method that was selected before.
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
                more=offset + _RESULTS < min(answer.total, MAX_RESULT_OFFSET),
            )
    return page.response()
