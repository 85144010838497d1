import numpy as np
import pytest
from support.rankings import import_links

from anchorrank.errors import NotFoundError
from anchorrank.pipeline import RankOptions, rank, top
from anchorrank.pipeline.matrices.adjacency import build_graph
from anchorrank.search import SearchOptions, explain
from anchorrank.search.explanation.records import AnchorText

JAGUAR = "http://bigcats.test/jaguar"


def link(target, text):
    return f'<a href="http://{target}">{text}</a> '


@pytest.fixture
def atlas(searcher_of):
    return searcher_of(
        {
            "http://atlas.test/": "<title>Maps</title>" + link("atlas.test/north", "north"),
            "http://a.test/": link("atlas.test/", "star atlas") + link("moon.test/", "moon"),
            "http://b.test/": link("atlas.test/", "star atlas") + link("a.test/", "friend"),
            "http://b.test/2": link("atlas.test/", "charts") * 3 + link("moon.test/", "moon"),
        },
        redirects={"http://old.test/maps": "http://atlas.test/"},
    )


def test_a_page_has_the_same_ranks_as_in_top(demo, demo_workspace):
    ranks = demo.explain(JAGUAR).scores
    assert {"pagerank", "topic-pagerank", "salsa-hub"} <= {s.score_name for s in ranks}
    for found in ranks:
        rows = top(demo_workspace, found.score_name, topic=found.topic, links=found.links, n=0)
        assert (rows[found.rank - 1].node, rows[found.rank - 1].score) == (JAGUAR, found.score)


def test_anchors_that_most_hosts_use_come_first(atlas):
    found = atlas.explain("http://atlas.test/")
    assert found.anchors == [AnchorText("star atlas", 2, 2), AnchorText("charts", 3, 1)]
    assert {source.node: source.anchors for source in found.sources} == {
        "http://a.test/": ["star atlas"],
        "http://b.test/": ["star atlas"],
        "http://b.test/2": ["charts"],
    }
    assert (found.inlinks, found.outlinks, found.host, found.scores) == (3, 1, "atlas.test", [])


def test_a_host_is_explained_by_the_links_from_other_hosts(atlas):
    found = atlas.explain("WWW.Atlas.test")
    assert (found.node, found.level, found.title) == ("atlas.test", "host", "Maps")
    assert [text.anchor for text in found.anchors] == ["star atlas", "charts"]
    assert {s.node: s.anchors for s in found.sources}["b.test"] == ["charts", "star atlas"]


def test_related_pages_share_links(atlas):
    cocited = atlas.explain("http://atlas.test/").cocited
    assert [(n.node, n.score) for n in cocited] == [("http://moon.test/", 2), ("http://a.test/", 1)]
    assert atlas.explain("http://a.test/").coupled[0].node == "http://b.test/2"


@pytest.mark.parametrize("options", [{}, {"damping": 0.5, "weighted": True, "back_button": True}])
def test_the_links_pass_on_all_pagerank_except_that_of_teleports(workspace, atlas, options):
    rank(workspace, RankOptions(ranker=("pagerank",), level=("page",), **options))
    pagerank = {row.node: row.score for row in top(workspace, n=0)}
    sources = atlas.explain("http://atlas.test/").sources
    # Nothing links to b.test/2 but, with the back button, the dangling node that it links to.
    jumps = (1 - 0.5) / len(pagerank) if options else pagerank["http://b.test/2"]
    returning = 0.5 * pagerank["http://atlas.test/north"] if options else 0
    passed_on = [source.pagerank for source in sources]
    assert sum(passed_on) + jumps + returning == pytest.approx(pagerank["http://atlas.test/"])
    assert passed_on == sorted(passed_on, reverse=True)
    assert sources[0].share == pytest.approx(passed_on[0] / pagerank["http://atlas.test/"])


def test_what_a_page_is_known_for_is_its_reputation(workspace, atlas):
    snapshot = workspace.snapshot()
    links = build_graph(snapshot).toarray()
    system = np.eye(len(links)) - 0.85 * (links / links.sum(axis=1, keepdims=True).clip(min=1)).T
    reach = 0.15 * np.linalg.inv(system)[snapshot.find(["http://atlas.test/"])[0]]
    a, b, second, own = reach[
        snapshot.find(["http://a.test/", "http://b.test/", "http://b.test/2", "http://atlas.test/"])
    ]
    known = {found.term: found.score for found in atlas.explain("http://atlas.test/").known_for}
    assert known == pytest.approx(
        {"maps": own, "star": (a + b) / 2, "atlas": (a + b) / 2, "charts": second}, abs=1e-5
    )


@pytest.mark.parametrize(
    "typed", ["http://old.test/maps", "https://www.atlas.test", " ATLAS.test/#top", "atlas.test/"]
)
def test_other_spellings_of_a_url_find_its_page(atlas, typed):
    assert atlas.explain(typed).node == "http://atlas.test/"


def test_a_page_lists_its_other_urls(atlas):
    found = atlas.explain("http://atlas.test/")
    assert ([other.url for other in found.other_urls], found.other_url_count) == (
        ["http://old.test/maps"],
        1,
    )
    assert atlas.explain("atlas.test").other_urls == []


def test_a_url_can_name_its_domain(demo_workspace):
    found = explain(demo_workspace, "http://zoology.lakeside.test/carnivores", level="domain")
    assert found.node == "lakeside.test"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("http://bigcats.test/jagaur", JAGUAR),
        ("http://bigcts.test/jaguar", JAGUAR),
        ("bigcat.test", "bigcats.test"),
        ("bigcats", "bigcats.test"),
    ],
)
def test_a_near_miss_gets_suggestions(demo, typed, meant):
    assert demo.suggest(typed)[0] == meant
    with pytest.raises(NotFoundError, match=meant):
        demo.explain(typed)


@pytest.mark.parametrize(
    "typed", ["", "http://", "http://[", "\ud800/\x00", "q" * 100_000], ids=len
)
def test_nonsense_is_not_found(demo, typed):
    with pytest.raises(NotFoundError, match="anchorrank search"):
        demo.explain(typed)


def test_a_node_that_is_known_for_nothing_says_why(workspace, demo):
    import_links(workspace, [("a", "b")])
    found = explain(workspace, "b")
    assert (found.known_for, found.http_status) == ([], None)
    assert "links without text" in found.notes[0]
    assert demo.explain("bigcats.test").notes == []


@pytest.fixture
def platform(workspace, searcher_of, tmp_path):
    """Two blogs on one host. Ann's has two prefixes, with Bob's pages between them."""
    searcher = searcher_of(
        {
            "http://blogs.test/ann/1": "<title>Ann</title>comet " + link("blogs.test/z/ann", "own"),
            "http://blogs.test/bob/1": "comet " + link("blogs.test/z/ann", "comet diary"),
            "http://blogs.test/z/ann": "comet tail",
            "http://fan.test/": link("blogs.test/ann/1", "stars") + link("blogs.test/bob/1", "bob"),
        }
    )
    table = tmp_path / "sections.csv"
    table.write_text("Ann,blogs.test/ann/\nAnn,blogs.test/z/ann\nBob,blogs.test/bob/\n")
    rank(workspace, RankOptions(ranker=("pagerank",), level=("section",), sections=table))
    return searcher


@pytest.mark.parametrize(("typed", "level"), [("Ann", None), ("blogs.test/z/ann", "section")])
def test_a_section_is_explained_by_the_links_from_outside_it(platform, typed, level):
    found = platform.explain(typed, level=level)
    assert (found.node, found.level, found.inlinks, found.scores[0].rank) == (
        "Ann",
        "section",
        2,
        1,
    )
    assert {text.anchor for text in found.anchors} == {"comet diary", "stars"}


def test_each_stored_score_keeps_the_sections_of_its_run(workspace, platform):
    def parts():
        answer = platform.search("comet", SearchOptions(by="pagerank", level="section"))
        return {result.url.split("/", 3)[3]: result.parts["pagerank"] for result in answer.results}

    before = parts()
    assert before["ann/1"] == before["z/ann"] > before["bob/1"]
    rank(workspace, RankOptions(ranker=("salsa",), level=("section",)))
    assert parts() == before
    found = platform.explain("blogs.test/z/ann", level="section")
    assert {score.score_name for score in found.scores} == {"salsa-authority", "salsa-hub"}
