"""The map of the host graph, and the panel on the host or link that is chosen in it."""

from typing import Annotated
from urllib.parse import quote_plus

from fastapi import APIRouter, Query, Request, Response

from ....pipeline.results.catalog import find_ranking
from ....pipeline.results.host_links import host_id, host_links, links_between
from ....pipeline.results.top import top
from ....pipeline.results.vectors import read_vector
from ....storage.ordering import rank_of
from ....storage.sql.records import RankedNode, Ranking
from ....storage.workspace import Workspace
from ..maps.colours import Colouring, label_hosts
from ..maps.drawing import HEIGHT, WIDTH, draw
from ..parameters import MOST_HOSTS, Node, Score, TheWorkspace, Topic
from ..rendering import Page
from ..scores import Menu

router = APIRouter()

_SIZES = (30, 60, 120, MOST_HOSTS)


@router.get("/map")
def host_map(
    request: Request,
    workspace: TheWorkspace,
    by: Score = "",
    topic: Topic = None,
    n: Annotated[int, Query(ge=1, le=MOST_HOSTS)] = 60,
    colour: Colouring | None = None,
    host: Node = "",
    source: Node = "",
    target: Node = "",
) -> Response:
    menu = Menu.of(workspace)
    choice = menu.choose("host", by, topic)
    colour = colour or ("categories" if menu.topics("host", "topic-pagerank") else "topics")
    page = Page(request, "map.html", choice=choice, n=n, sizes=sorted({n, *_SIZES}), colour=colour)
    with page.explaining_errors():
        ranking = find_ranking(workspace, choice.by, "host", topic=choice.topic)
        hosts = top(workspace, choice.by, "host", topic=choice.topic, n=n)
        asked = {host, source, target} - {"", *(shown.node for shown in hosts)}
        hosts += [_standing(workspace, ranking, name) for name in sorted(asked)]
        names = [shown.node for shown in hosts]
        links = host_links(workspace, among=names)
        page.show(
            drawing=draw(hosts, links, label_hosts(workspace, names, colour)),
            links=links,
            quoted={name: quote_plus(name) for name in names},
            frame=(WIDTH, HEIGHT),
            ranking=ranking,
            host=next((shown for shown in hosts if shown.node == host), None),
            pair=links_between(workspace, source, target, n=8) if source or target else None,
        )
    return page.response()


def _standing(workspace: Workspace, ranking: Ranking, host: str) -> RankedNode:
    """A host that was asked for by name joins the map, however low it ranks."""
    node = host_id(workspace.snapshot(ranking.snapshot_id), host)
    scores = read_vector(workspace, ranking)
    return RankedNode(rank_of(scores, node), host, float(scores[node]))
