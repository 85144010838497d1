import igraph
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform
from support.explorer_views import names, notice, texts

from anchorrank.app.explorer.maps.disc_layout import disc_layout
from anchorrank.app.explorer.maps.link_map import heaviest_links
from anchorrank.app.explorer.maps.stress_layout import HEIGHT, WIDTH, stress_layout
from anchorrank.pipeline import top

GRAPHS = {
    "one node": igraph.Graph(1),
    "one edge": igraph.Graph([(0, 1)]),
    "no edge": igraph.Graph(300),
    "a line": igraph.Graph.Ring(12, circular=False),
    "a star": igraph.Graph.Star(120),
    "a clique": igraph.Graph.Full(60),
    "a tree": igraph.Graph.Tree(300, 6),
    "components": igraph.Graph.Full(4) * 5 + igraph.Graph(25),
    "mostly isolated": igraph.Graph([(0, 1)]) + igraph.Graph(298),
}


def adjacency(graph):
    ends = np.array(graph.get_edgelist(), int).reshape(-1, 2).T
    return csr_array((np.ones(graph.ecount()), ends), (graph.vcount(), graph.vcount()))


def radii_of(count):
    return 5 + 15 / np.sqrt(np.arange(1, count + 1))


def overlaps(points, radii):
    first, second = KDTree(points).query_pairs(2 * radii.max(), output_type="ndarray").T
    return np.sum(np.hypot(*(points[first] - points[second]).T) < radii[first] + radii[second])


def by_stress(graph):
    count = graph.vcount()
    return stress_layout(adjacency(graph), radii_of(count), np.full(count, -1))


@pytest.mark.parametrize("name", GRAPHS)
def test_the_stress_layout_repeats_and_keeps_circles_apart_and_in_the_frame(name):
    points = by_stress(GRAPHS[name])
    assert ((points > 0) & (points < [WIDTH, HEIGHT])).all()
    assert overlaps(points, radii_of(len(points))) == 0
    assert (by_stress(GRAPHS[name]) == points).all()


def test_two_cliques_joined_by_one_link_are_drawn_apart():
    graph = igraph.Graph.Full(8) * 2
    graph.add_edge(0, 8)
    spans = squareform(pdist(by_stress(graph)))
    assert max(spans[:8, :8].mean(), spans[8:, 8:].mean()) < spans[:8, 8:].mean() / 2


@pytest.mark.parametrize(("count", "group_count"), [(1, 1), (70, 1), (31, 31), (5000, 12)])
def test_the_disc_layout_keeps_circles_apart_and_within_their_discs(count, group_count):
    groups, radii = np.arange(count) % group_count, radii_of(count)
    discs = disc_layout(adjacency(igraph.Graph.Tree(count, 3)), radii, groups)
    assert (np.abs(discs.points - discs.centres[groups]) + radii <= discs.radii[groups]).all()
    for centres, sizes in ((discs.points, radii), (discs.centres, discs.radii)):
        assert overlaps(np.column_stack([centres.real, centres.imag]), sizes) == 0


def test_a_dense_graph_is_thinned_and_every_node_keeps_its_heaviest_link():
    weights = np.random.default_rng(0).permutation(1600).reshape(40, 40) + 1.0
    np.fill_diagonal(weights, 0)
    kept = heaviest_links(csr_array(weights), 3).toarray() * weights
    assert np.count_nonzero(kept) <= 40 * 3
    assert (np.maximum(kept, kept.T).max(0) == np.maximum(weights, weights.T).max(0)).all()


@pytest.mark.slow
def test_crawled_sites_come_first_and_then_outside_sites_that_several_link_to(demo, demo_workspace):
    drawn = demo.json("/api/map?by=pagerank")
    crawled = [row.node for row in top(demo_workspace, level="host", n=0, internal=True)]
    assert [node["name"] for node in drawn["nodes"]] == [*crawled, "redlist.test"]
    assert [node["outside"] for node in drawn["nodes"]] == [False] * len(crawled) + [True]
    radii = [node["radius"] for node in drawn["nodes"][:-1]]
    assert radii == sorted(radii, reverse=True) != radii[::-1]
    colours = {node["name"]: drawn["legend"][node["colour"]] for node in drawn["nodes"]}
    assert (colours["bigcats.test"], colours["spares.test"]) == ("Wildlife", "Cars")


@pytest.mark.slow
def test_one_site_is_mapped_by_its_sections_and_content_links(visit, one_site):
    drawn = visit(one_site).json("/api/map")
    labels = [node["label"] for node in drawn["nodes"]]
    assert (len(labels), set(labels[:2])) == (82, {"Teas 0", "Cups 0"})
    assert {group["label"] for group in drawn["groups"]} == {"/teas", "/cups", "/"}
    assert "Shop" not in {labels[target] for _, target in drawn["links"]}
    assert len(drawn["legend"]) > 1
    assert "far.test was crawled" in notice(visit(one_site).page("/map?site=far.test", 404))


@pytest.mark.slow
def test_a_workspace_of_the_first_release_is_coloured_by_category(visit, first_release):
    drawn = visit(first_release).json("/api/map")
    (spares,) = (node for node in drawn["nodes"] if node["name"] == "spares.test")
    assert drawn["legend"][spares["colour"]] == "Cars"


@pytest.mark.slow
def test_a_link_between_any_two_sites_shows_its_anchors_and_pages(demo):
    page = demo.page("/map?n=3&source=almanac.test&target=bigcats.test")
    drawn = demo.json(page.xpath("//canvas/@data-source")[0])
    assert {node["name"] for node in drawn["nodes"][3:]} == {"almanac.test", "bigcats.test"}
    assert texts(page, "//q") == ["jaguar species profile"]
    assert names(page)[2:] == ["http://almanac.test/jaguar-animal", "http://bigcats.test/jaguar"]
