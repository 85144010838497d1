"""One page, section, host or domain: its links, scores, findings and history."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from fastapi import APIRouter, Request, Response

from ....errors import NotFoundError
from ....pipeline.results.history import history
from ....search.explanation.records import Explanation
from ....storage.snapshot.snapshot import OtherUrl
from ....storage.sql.database import NothingRankedError
from ....storage.sql.records import Finding, HistoryPoint
from ....storage.workspace import Workspace
from ..cache import audit_summary, shown_snapshot
from ..parameters import (
    AnyLevel,
    Format,
    Links,
    Node,
    Score,
    TableState,
    TheSearcher,
    TheWorkspace,
    Topic,
)
from ..rendering import download, render
from ..scores import display_order, has_snapshot
from ..tables.links import Direction, LinkKind, link_table
from ..tables.nodes import page_rows

router = APIRouter()

_MAX_RUNS = 100
_LINKS = 15


@dataclass(frozen=True, slots=True)
class ChartPoint:
    """A run in the chart, in percent from the left and from the top."""

    x: float
    y: float
    point: HistoryPoint


@router.get("/node")
def node(
    request: Request,
    workspace: TheWorkspace,
    searcher: TheSearcher,
    query: TableState,
    name: Node,
    level: AnyLevel = None,
    by: Score = "",
    topic: Topic = None,
    links: Links = None,
    direction: Direction = "in",
    kind: LinkKind = "all",
    format: Format = "html",
) -> Response:
    if not has_snapshot(workspace):
        raise NothingRankedError(workspace)
    try:
        found = searcher.explain(name, level=level, n=10)
    except NotFoundError:
        return render(request, "no_node.html", 404, name=name, near=searcher.suggest(name))
    table = link_table(workspace, found.node, found.level, direction, kind, query)
    if format == "csv":
        return download(table, f"links-{direction}")
    scores = sorted(found.scores, key=lambda one: (display_order(one.score_name), one.topic or ""))
    asked = (one for one in scores if (one.score_name, one.topic, one.links) == (by, topic, links))
    points = []
    if charted := next(asked, next(iter(scores), None)):
        with suppress(NotFoundError):
            points = history(
                workspace,
                found.node,
                charted.score_name,
                found.level,
                topic=charted.topic,
                links=charted.links,
            )
    return render(
        request,
        "node.html",
        node=found,
        scores=scores,
        charted=charted,
        chart=_chart(points[-_MAX_RUNS:]) if points else [],
        table=query.page(table, _LINKS),
        size=_LINKS,
        query=query,
        direction=direction,
        kind=kind,
        **_page_details(workspace, found),
    )


def _page_details(workspace: Workspace, found: Explanation) -> dict[str, object]:
    if found.level != "page":
        return {"facts": None, "other_urls": [], "findings": []}
    snapshot = shown_snapshot(workspace, "page")
    nodes = snapshot.find([found.node]).astype(np.int64)
    other_urls = snapshot.other_urls(nodes[0])
    return {
        "facts": page_rows(workspace).take(nodes).to_pylist()[0] if found.scores else None,
        "other_urls": other_urls,
        "findings": _findings(workspace, found.node, other_urls),
    }


def _findings(workspace: Workspace, url: str, other_urls: list[OtherUrl]) -> list[Finding]:
    """Return the findings about any URL of a page, and then those about links on the page."""
    findings = summary.audit.findings if (summary := audit_summary(workspace)) else []
    urls = {url, *(other.url for other in other_urls)}
    return [finding for finding in findings if finding.url in urls] + [
        finding
        for finding in findings
        if finding.kind in ("broken", "soft-404", "redirect-chain", "vague-anchor")
        and finding.url not in urls
        and any(source.url == url for source in finding.sources)
    ]


def _chart(points: Sequence[HistoryPoint]) -> list[ChartPoint]:
    """Plot ranks on a logarithmic scale, with the best at the top."""
    heights = [math.log(point.rank) for point in points]
    best, span = min(heights), max(heights) - min(heights)
    return [
        ChartPoint(
            round(100 * place / (len(points) - 1), 1) if len(points) > 1 else 50,
            round(100 * (height - best) / span, 1) if span else 50,
            point,
        )
        for place, (point, height) in enumerate(zip(points, heights, strict=True))
    ]
