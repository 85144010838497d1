import igraph
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from anchorrank.app.explorer.maps.drawing import HEIGHT, LINKS_PER_HOST, WIDTH, draw
from anchorrank.storage.sql.records import HostLink, RankedNode

GRAPHS = {
    "one node": igraph.Graph(1),
    "one edge": igraph.Graph([(0, 1)]),
    "no edge": igraph.Graph(300),
    "a line": igraph.Graph.Ring(12, circular=False),
    "a star": igraph.Graph.Star(120),
    "a clique": igraph.Graph.Full(60),
    "a tree": igraph.Graph.Tree(300, 6),
    "pieces": igraph.Graph.Full(4) * 5 + igraph.Graph(25),
    "mostly alone": igraph.Graph([(0, 1)]) + igraph.Graph(298),
}


def drawn(graph):
    hosts = [RankedNode(i + 1, f"h{i}", 1 / (i + 1)) for i in range(graph.vcount())]
    return draw(hosts, [HostLink(f"h{i}", f"h{j}", 1.0) for i, j in graph.get_edgelist()], {})


def centres(drawing):
    return np.array([(circle.x, circle.y) for circle in drawing.circles])


@pytest.mark.parametrize("name", GRAPHS)
def test_circles_lie_in_the_frame_and_cover_no_other(name):
    drawing = drawn(GRAPHS[name])
    points, radii = centres(drawing), np.array([circle.radius for circle in drawing.circles])
    assert ((points > 0) & (points < [WIDTH, HEIGHT])).all()
    assert (pdist(points) >= squareform(radii + radii[:, None], checks=False)).all()
    assert drawn(GRAPHS[name]) == drawing


def test_two_cliques_joined_by_one_link_are_drawn_apart():
    graph = igraph.Graph.Full(8) * 2
    graph.add_edge(0, 8)
    spans = squareform(pdist(centres(drawn(graph))))
    assert max(spans[:8, :8].mean(), spans[8:, 8:].mean()) < spans[:8, 8:].mean() / 2


def test_a_dense_graph_is_thinned_and_every_host_keeps_its_heaviest_link():
    weights = np.random.default_rng(0).permutation(1600).reshape(40, 40) + 1.0
    pairs = sorted((-weights[i, j], i, j) for i in range(40) for j in range(40) if i != j)
    links = [HostLink(f"h{i}", f"h{j}", -weight) for weight, i, j in pairs]
    hosts = [RankedNode(i + 1, f"h{i}", 1.0) for i in range(40)]
    strong = {arc.link for arc in draw(hosts, links, {}).arcs if arc.strong}
    assert len(strong) <= 40 * LINKS_PER_HOST
    assert strong >= {
        next(one for one in links if h.node in (one.source, one.target)) for h in hosts
    }
