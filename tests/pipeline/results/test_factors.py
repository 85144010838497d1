import pytest
from support.snapshots import snapshot_of

from anchorrank.errors import NotFoundError
from anchorrank.pipeline import RankOptions, blend_topics, communities, rank, topics
from anchorrank.pipeline.results.factors import why_no_topics
from anchorrank.storage import Workspace

# Three blocks that share no hub and no term, so that each is one factor, weighing √hubs.
BLOCKS = {"owls": ("birds.test", 9), "kilns": ("clay.test", 4), "kites": ("birds.test", 1)}
WEB = {f"http://{target}/": "<p>Home" for target, _ in BLOCKS.values()} | {
    f"http://{word}{n}.test/": f'<a href="http://{target}/">{word}</a>'
    for word, (target, hubs) in BLOCKS.items()
    for n in range(hubs)
}


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("factors") / "workspace")
    snapshot_of(workspace, WEB)
    rank(workspace, RankOptions(ranker=("tophits", "communities"), tensor="paper", factors=3))
    return workspace


def outline(found):
    return [(group.terms[0].term, group.authorities[0].node) for group in found]


def test_topics_come_heaviest_first_with_repeats_folded(ranked):
    found = topics(ranked)
    assert outline(found) == [("owls", "birds.test"), ("kilns", "clay.test")]
    assert [(topic.factor, topic.repeats) for topic in found] == [(1, [3]), (2, [])]
    assert [topic.weight for topic in topics(ranked, fold=False)] == pytest.approx([3, 2, 1])
    assert [len(topic.hubs) for topic in topics(ranked, n=1, size=2)] == [2]


def test_a_query_finds_factors_by_the_stems_of_its_words(ranked):
    found = topics(ranked, "the Kite and a kiln")
    assert outline(found) == [("kilns", "clay.test"), ("kites", "birds.test")]
    assert [topic.match for topic in found] == pytest.approx([2, 1])
    assert found[1].repeats == [1]


def test_a_blend_adds_up_the_matching_factors(ranked):
    blend = blend_topics(ranked, "owl kiln kite")
    scores = {entry.node: entry.score for entry in blend.authorities}
    assert scores == pytest.approx({"birds.test": 4, "clay.test": 2})


@pytest.mark.parametrize("query", ["zebra", "the", '"(*'])
def test_a_query_that_matches_nothing_gives_nothing(ranked, query):
    assert topics(ranked, query) == blend_topics(ranked, query).hubs == []


@pytest.mark.slow
def test_a_query_is_analysed_as_the_tensor_was(workspace):
    snapshot_of(workspace, WEB)
    options = RankOptions(ranker="tophits", stemming=False, stop_word="kites", tophits_solver="als")
    rank(workspace, options)
    assert [bool(topics(workspace, word)) for word in ("owls", "owl", "kites")] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(("level", "node"), [("host", "{}.test"), ("page", "http://{}.test/")])
def test_communities_are_labelled_with_their_anchor_terms(ranked, level, node):
    found = communities(ranked, level)
    assert outline(found) == [("owls", node.format("birds")), ("kilns", node.format("clay"))]
    assert {t.term: t.score for t in found[0].terms} == pytest.approx({"owls": 0.9, "kites": 0.1})


@pytest.mark.slow
def test_many_links_of_one_hub_do_not_name_a_community(workspace):
    issues = "".join(f'<a href="http://birds.test/{n}">issue {n}</a>' for n in range(50))
    snapshot_of(workspace, WEB | {"http://tracker.test/": issues})
    rank(workspace, RankOptions(ranker="communities", level="host"))
    assert communities(workspace, "host")[0].terms[0].term == "owls"


@pytest.mark.slow
def test_links_that_the_filter_drops_do_not_name_a_community(workspace):
    owls, kites = '<a href="http://b.test/">owls</a>', '<a href="http://a.test/">kites</a>'
    inner = '<a href="/">home</a><nav><a href="http://b.test/">menu</a></nav>'
    snapshot_of(workspace, {"http://a.test/list": owls + inner, "http://c.test/": owls + kites})
    options = {"level": "page", "links": "inter-host", "skip_boilerplate": True}
    rank(workspace, RankOptions(ranker="communities", **options))
    assert [each.term for each in communities(workspace)[0].terms] == ["owls", "kites"]


def test_what_was_never_run_says_how_to_run_it(ranked):
    with pytest.raises(NotFoundError, match="--ranker tophits --tensor-level domain"):
        topics(ranked, level="domain")
    assert why_no_topics(ranked) == ""


@pytest.mark.parametrize("tensor", ["consensus", "paper"])
@pytest.mark.slow
def test_a_label_has_only_words_of_the_links_to_its_authorities(workspace, tensor):
    fruit, tools = '<a href="http://fruit.test/">{}</a>', '<a href="http://tools.test/">{}</a>'
    pages = {
        "http://h1.test/": fruit.format("apple pear plum") + fruit.format(""),
        "http://h2.test/": fruit.format("apple") + tools.format("hammer") + tools.format(""),
    }
    snapshot_of(workspace, pages)
    rank(workspace, RankOptions(ranker="tophits", tensor=tensor, crawled_by="any"))
    labels = {t.authorities[0].node: {each.term for each in t.terms} for t in topics(workspace)}
    assert labels == {"fruit.test": {"apple", "pear", "plum"}, "tools.test": {"hammer"}}
    assert [topic.authorities[0].node for topic in topics(workspace, "pear")] == ["fruit.test"]


@pytest.mark.slow
def test_a_query_leaves_out_the_topics_in_which_it_is_faint(workspace):
    birds = '<a href="http://birds.test/">owls</a>' * 30 + '<a href="http://birds.test/">kilns</a>'
    snapshot_of(workspace, {"http://a.test/": birds, "http://b.test/": WEB["http://kilns0.test/"]})
    rank(
        workspace, RankOptions(ranker="tophits", tensor="paper", crawled_by="any", scaling="count")
    )
    assert [term.term for term in topics(workspace)[0].terms] == ["owls", "kilns"]
    assert outline(topics(workspace, "kiln")) == [("kilns", "clay.test")]
