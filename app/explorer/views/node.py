"""One page, host or domain: everything that ``explain`` gives, and its rank over time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fastapi import APIRouter, Request, Response

from ....errors import NotFoundError
from ....pipeline.results.history import node_history
from ....storage.sql.database import NothingRankedError
from ....storage.sql.records import HistoryPoint
from ..parameters import AnyLevel, Links, Node, Score, TheSearcher, TheWorkspace, Topic
from ..rendering import render
from ..scores import familiarity, has_snapshot

router = APIRouter()

_MOST_RUNS = 100


@dataclass(frozen=True, slots=True)
class Dot:
    """A run in the chart, in percent from the left and from the top."""

    x: float
    y: float
    point: HistoryPoint


@router.get("/node")
def node(
    request: Request,
    workspace: TheWorkspace,
    searcher: TheSearcher,
    name: Node,
    level: AnyLevel = None,
    by: Score = "",
    topic: Topic = None,
    links: Links = None,
) -> Response:
    if not has_snapshot(workspace):
        raise NothingRankedError(workspace)
    try:
        found = searcher.explain(name, level=level, n=10)
    except NotFoundError:
        return render(request, "no_node.html", 404, name=name, near=searcher.suggest(name))
    scores = sorted(found.scores, key=lambda one: (familiarity(one.score_name), one.topic or ""))
    asked = (one for one in scores if (one.score_name, one.topic, one.links) == (by, topic, links))
    charted = next(asked, next(iter(scores), None))
    history = charted and node_history(
        workspace,
        found.node,
        charted.score_name,
        found.level,
        topic=charted.topic,
        links=charted.links,
    )
    dots = _dots(history[-_MOST_RUNS:]) if history else []
    return render(request, "node.html", node=found, scores=scores, charted=charted, dots=dots)


def _dots(history: Sequence[HistoryPoint]) -> list[Dot]:
    """Ranks go on a logarithmic scale, the best at the top: from 2 to 1 is a long way."""
    heights = [math.log(point.rank) for point in history]
    best, span = min(heights), max(heights) - min(heights)
    return [
        Dot(
            round(100 * place / (len(history) - 1), 1) if len(history) > 1 else 50,
            round(100 * (height - best) / span, 1) if span else 50,
            point,
        )
        for place, (point, height) in enumerate(zip(history, heights, strict=True))
    ]
