"""The parameters of the pages and of the API. Every size and cost is bounded here."""

from typing import Annotated, Literal

from fastapi import Depends, Query, Request
from pydantic import BeforeValidator, Field

from ...search import SearchOptions
from ...search.searcher import InteractiveSearcher
from ...storage.graph_types import Level, LinkFilter
from ...storage.sql.records import FindingKind
from ...storage.workspace import Workspace
from .link_advice import Action, Change, read_changes
from .maps.colours import Colouring
from .tables.nodes import MAX_NODES, NodeFilter, Subset
from .tables.query import TableQuery

MAX_ROWS = 1000
MAX_RESULTS = 100
MAX_RESULT_OFFSET = 1000
MAX_MAP_NODES = 5000
MAX_CHANGES = 50

# A form sends a field that was left blank as an empty string.
_Optional = BeforeValidator(lambda given: given or None)
_Short = Annotated[str, Field(max_length=300)]
_Name = Annotated[str, Field(max_length=8192)]
_Number = Annotated[int, Field(ge=1, lt=2**31)]

Score = Annotated[_Short, Query(description="The name of a score, such as pagerank.")]
Topic = Annotated[_Short | None, _Optional, Query(description="The category of a topic's score.")]
Links = Annotated[LinkFilter | None, _Optional, Query(description="The score's link filter.")]
AnyLevel = Annotated[Level | None, _Optional, Query()]
AnyKind = Annotated[FindingKind | None, _Optional, Query(description="A kind of finding.")]
AnyColouring = Annotated[Colouring | None, _Optional, Query()]
RunId = Annotated[
    _Number | None, _Optional, Query(description="The number of a run. By default the latest.")
]
RunOrPeriod = Annotated[
    _Number | Annotated[str, Field(pattern=r"^\d{4}-\d\d$", max_length=7)] | None,
    _Optional,
    Query(description="The number of a run, or a period such as 2011 or 2011-03."),
]
Node = Annotated[_Name, Query(description="A URL, section, host or domain.")]
Words = Annotated[str, Query(max_length=1000)]
Rows = Annotated[int, Query(ge=1, le=MAX_ROWS, description="The number of rows.")]
Results = Annotated[int, Query(ge=1, le=MAX_RESULTS, description="The number of results.")]
RowOffset = Annotated[int, Query(ge=0, le=MAX_NODES, description="The number of rows to skip.")]
ResultOffset = Annotated[
    int, Query(ge=0, le=MAX_RESULT_OFFSET, description="The number of results to skip.")
]
MapSize = Annotated[
    Annotated[int, Field(ge=1, le=MAX_MAP_NODES)] | None,
    _Optional,
    Query(description="The number of nodes. By default it follows the data."),
]
Format = Literal["html", "csv"]


async def _workspace(request: Request) -> Workspace:
    workspace: Workspace = request.app.state.workspace
    return workspace


async def _searcher(request: Request) -> InteractiveSearcher:
    searcher: InteractiveSearcher = request.app.state.searcher
    return searcher


async def _table_query(
    contains: Words = "",
    sort: Annotated[_Short, Query(description="A column, or -column to descend.")] = "",
    offset: RowOffset = 0,
) -> TableQuery:
    return TableQuery(contains, sort, offset)


async def _node_filter(
    show: Annotated[Subset | None, _Optional, Query()] = None,
    site: Node = "",
    section: Node = "",
    category: Words = "",
    cluster: Annotated[_Number | None, _Optional, Query()] = None,
) -> NodeFilter:
    return NodeFilter(show, site, section, category, cluster)


async def _link_changes(
    action: Annotated[tuple[Action, ...], Query(max_length=MAX_CHANGES)] = (),
    source: Annotated[tuple[_Name, ...], Query(max_length=MAX_CHANGES)] = (),
    target: Annotated[tuple[_Name, ...], Query(max_length=MAX_CHANGES)] = (),
) -> tuple[Change, ...]:
    return read_changes(action, source, target)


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
    links_only: bool = False,
    literal: bool = False,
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
        links_only=links_only,
        literal=literal,
    )


TheWorkspace = Annotated[Workspace, Depends(_workspace)]
TheSearcher = Annotated[InteractiveSearcher, Depends(_searcher)]
TableState = Annotated[TableQuery, Depends(_table_query)]
NodeFilters = Annotated[NodeFilter, Depends(_node_filter)]
LinkChanges = Annotated[tuple[Change, ...], Depends(_link_changes)]
SearchSettings = Annotated[SearchOptions, Depends(_search_options)]
