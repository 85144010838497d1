"""What pages and the API take from a request. Every size and cost is bounded here."""

from typing import Annotated, Literal

from fastapi import Depends, Query, Request
from pydantic import BeforeValidator, Field

from ...search import SearchOptions
from ...search.searcher import InteractiveSearcher
from ...storage.graph_types import Level, LinkFilter
from ...storage.workspace import Workspace

MOST_ROWS = 1000
MOST_RESULTS = 100
DEEPEST_ROW = 1_000_000
DEEPEST_RESULT = 1000
MOST_HOSTS = 300

# A form sends a field that was left blank as an empty string.
_Optional = BeforeValidator(lambda given: given or None)
_Short = Annotated[str, Field(max_length=300)]

Score = Annotated[_Short, Query(description="The name of a score, such as pagerank.")]
Topic = Annotated[_Short | None, _Optional, Query(description="The category of a topic's score.")]
Links = Annotated[LinkFilter | None, _Optional, Query(description="The score's link filter.")]
AnyLevel = Annotated[Level | None, _Optional, Query()]
RunId = Annotated[
    Annotated[int, Field(ge=1, lt=2**31)] | None,
    _Optional,
    Query(description="The number of a run. By default the latest."),
]
Node = Annotated[str, Query(max_length=8192, description="A URL, host or domain.")]
Words = Annotated[str, Query(max_length=1000)]
Rows = Annotated[int, Query(ge=1, le=MOST_ROWS, description="How many to give.")]
Results = Annotated[int, Query(ge=1, le=MOST_RESULTS, description="How many to give.")]
RowOffset = Annotated[int, Query(ge=0, le=DEEPEST_ROW, description="How many to skip.")]
ResultOffset = Annotated[int, Query(ge=0, le=DEEPEST_RESULT, description="How many to skip.")]


async def _workspace(request: Request) -> Workspace:
    workspace: Workspace = request.app.state.workspace
    return workspace


async def _searcher(request: Request) -> InteractiveSearcher:
    searcher: InteractiveSearcher = request.app.state.searcher
    return searcher


async def _search_options(
    by: Annotated[_Short, Query(description="A method, or a stored score.")] = "default",
    context: Annotated[str, Query(max_length=4000)] = "",
    prior: Annotated[tuple[_Short, ...], Query(max_length=50, description="TOPIC=WEIGHT")] = (),
    expand: bool = False,
    hubs: bool = False,
    root_set: Annotated[int, Query(ge=1, le=1000)] = SearchOptions.root_set,
    predecessors: Annotated[int, Query(ge=0, le=200)] = SearchOptions.predecessors,
    relevance_of: Literal["receiver", "voter"] = "receiver",
    weigh_anchors: bool = False,
    level: Level = "page",
    topic: Topic = None,
    links: Links = None,
) -> SearchOptions:
    return SearchOptions(
        by=by,
        context=context,
        prior=tuple(filter(str.strip, prior)),
        expand=expand,
        hubs=hubs,
        root_set=root_set,
        predecessors=predecessors,
        relevance_of=relevance_of,
        weigh_anchors=weigh_anchors,
        level=level,
        topic=topic,
        links=links,
    )


TheWorkspace = Annotated[Workspace, Depends(_workspace)]
TheSearcher = Annotated[InteractiveSearcher, Depends(_searcher)]
SearchSettings = Annotated[SearchOptions, Depends(_search_options)]
