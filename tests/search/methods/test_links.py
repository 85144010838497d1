from functools import partial

import networkx as nx
import numpy as np
import pytest
from support.rankings import import_links

from anchorrank.errors import UsageError
from anchorrank.pipeline.matrices.adjacency import build_graph
from anchorrank.search import Searcher, SearchOptions

pytestmark = pytest.mark.slow


def page(text, *targets):
    return text + "".join(f'<a href="http://{target}"></a>' for target in targets)


def urls(names):
    return {f"http://{name}" for name in names}


def positive(scores):
    return {url: score for url, score in scores.items() if score > 0}


@pytest.fixture
def link_scores(scores):
    return partial(scores, links_only=True)


@pytest.fixture
def small(searcher_of):
    """The root set of comet is a and b. Neither outside nor far is in its base set."""
    return searcher_of(
        {
            "http://a.test/": page("comet comet", "x.test/", "a.test/own"),
            "http://b.test/": page("comet tail", "x.test/", "y.test/"),
            "http://c.test/": page("fan", "b.test/", "outside.test/"),
            "http://far.test/": page("other", "y.test/"),
        }
    )


def test_hits_runs_on_the_base_set_without_links_within_a_host(small, link_scores):
    golden = (5**0.5 - 1) / 2
    assert link_scores(small, "comet", by="hits") == pytest.approx(
        {
            "http://x.test/": golden,
            "http://y.test/": 1 - golden,
            "http://a.test/": 0,
            "http://b.test/": 0,
        }
    )
    hubs = small.search("comet", SearchOptions(by="hits", links_only=True)).hubs
    assert [hub.url for hub in hubs] == ["http://b.test/", "http://a.test/"]
    assert link_scores(small, "comet", by="hits", hubs=True) == {hub.url: hub.score for hub in hubs}


def test_salsa_gives_its_known_values(small, link_scores):
    assert positive(link_scores(small, "comet", by="salsa")) == pytest.approx(
        {"http://x.test/": 4 / 9, "http://y.test/": 2 / 9, "http://b.test/": 1 / 3}
    )


def test_the_root_set_can_be_narrowed(small, link_scores):
    assert set(positive(link_scores(small, "comet", by="salsa", root_set=1))) == urls(["x.test/"])


def test_weighted_hits_gives_nothing_to_a_page_off_the_topic(small, link_scores):
    assert positive(link_scores(small, "comet fan", by="weighted-hits")) == {"http://b.test/": 1}
    assert link_scores(small, "comet", by="weighted-hits") == {
        "http://a.test/": 0,
        "http://b.test/": 0,
    }


def test_weighted_hits_divides_a_hubs_vote_by_tf_idf(searcher_of, link_scores):
    texts = {"http://a.test/": "comet comet comet tail", "http://b.test/": "comet"}
    searcher = searcher_of({**texts, "http://hub.test/": page("comet", "a.test/", "b.test/")})
    found = link_scores(searcher, "comet tail", by="weighted-hits")
    comet, tail = (np.log(1 + (3 - n + 0.5) / (n + 0.5)) for n in (3, 1))
    expected = ((1 + np.log(3)) * comet + tail) / comet
    assert found["http://a.test/"] / found["http://b.test/"] == pytest.approx(expected)


def test_weighting_the_voter_lets_relevant_hubs_vouch_for_any_page(small, link_scores):
    found = link_scores(small, "comet fan", by="weighted-hits", relevance_of="voter")
    assert positive(found) == pytest.approx({"http://b.test/": 0.5, "http://outside.test/": 0.5})


def test_predecessors_are_sampled_repeatably(searcher_of, link_scores):
    pages = {f"http://fan{number}.test/": page("fan", "a.test/") for number in range(30)}
    searcher = searcher_of({**pages, "http://a.test/": "comet"})

    def hubs(most):
        return set(
            positive(link_scores(searcher, "comet", by="hits", hubs=True, predecessors=most))
        )

    assert [len(hubs(most)) for most in (0, 5, 12, 50)] == [0, 5, 12, 30]
    assert hubs(5) < hubs(12)


@pytest.mark.parametrize("method", ["hits", "weighted-hits", "salsa"])
def test_a_link_score_reorders_close_matches_and_adds_no_other_page(searcher_of, method):
    pages = {f"http://{host}.test/": page("comet", "advert.test/") for host in "ab"}
    pages["http://c.test/"] = page("comet dust dust", "b.test/", "advert.test/")
    results = searcher_of(pages).search("comet", SearchOptions(by=method)).results
    assert [result.url for result in results] == [f"http://{host}.test/" for host in "bac"]
    # b has the only authority among three matches, which is three times their mean.
    assert results[0].parts == pytest.approx({"text": 1, "authority": 0.1 * 3 / 4})


@pytest.mark.parametrize("links_only", [False, True])
@pytest.mark.parametrize("method", ["hits", "salsa"])
def test_a_link_filter_decides_which_links_count(tea_farm, scores, method, links_only):
    def leader(links):
        return next(iter(scores(tea_farm, "tea", by=method, links=links, links_only=links_only)))

    assert leader(None) == leader("all") == leader("inter-host") == "http://shop.farm.test/"
    assert leader("inter-domain") == "http://leaf.test/"


def test_all_links_include_those_within_a_host(small, link_scores):
    assert "http://a.test/own" in positive(link_scores(small, "comet", by="salsa", links="all"))


def test_a_link_filter_applies_before_predecessors_are_sampled(searcher_of, link_scores):
    pages = {f"http://{n}.a.test/": page(f"own{n}", "a.test/") for n in range(30)}
    pages |= {"http://a.test/": "comet", "http://fan.test/": page("fan", "a.test/")}
    options = {"by": "hits", "hubs": True, "predecessors": 1, "links": "inter-domain"}
    assert positive(link_scores(searcher_of(pages), "comet", **options)) == {"http://fan.test/": 1}


def test_a_link_filter_that_leaves_no_link_is_obeyed_and_noted(searcher_of):
    searcher = searcher_of(
        {"http://a.test/": page("comet", "a.test/b"), "http://a.test/b": "comet"}
    )
    answer = searcher.search("comet", SearchOptions(by="salsa", links="inter-host"))
    assert [result.parts["authority"] for result in answer.results] == [0, 0]
    assert "no links under --links inter-host" in answer.notes[0]


@pytest.mark.parametrize("method", ["hits", "weighted-hits", "salsa"])
def test_a_one_site_crawl_keeps_its_links_and_says_so(searcher_of, method):
    pages = {f"http://a.test/{number}": page("comet", "a.test/hub") for number in range(3)}
    searcher = searcher_of({**pages, "http://a.test/hub": page("comet", "elsewhere.test/")})
    answer = searcher.search("comet", SearchOptions(by=method))
    assert answer.results[0].url == "http://a.test/hub"
    assert "one site" in answer.notes[0]


def test_matches_without_links_are_ordered_by_text(searcher_of):
    searcher = searcher_of({"http://a.test/": "comet tail dust", "http://b.test/": "comet"})
    answer = searcher.search("comet", SearchOptions(by="hits"))
    assert [result.url for result in answer.results] == ["http://b.test/", "http://a.test/"]
    assert "no links" in answer.notes[0]


def test_communities_separate_the_senses_of_jaguar(demo):
    answer = demo.search("jaguar", SearchOptions(by="communities"))
    leaders = {sense.authorities[0]: sense for sense in answer.communities}
    assert "cat" in leaders["http://bigcats.test/jaguar"].terms
    assert "car" in leaders["http://jaguarclub.test/"].terms
    assert "guitar" in leaders["http://offsetguitars.test/jaguar"].terms
    first = answer.results[: len(leaders)]
    assert [(r.url, r.community) for r in first] == [(u, s.community) for u, s in leaders.items()]


def test_the_biased_surfer_follows_links_by_relevance(demo, demo_workspace, scores):
    snapshot, relevance = demo_workspace.snapshot(), scores(demo, "jaguar", by="anchors")
    names, graph = snapshot.names(), nx.DiGraph()
    graph.add_nodes_from(relevance)
    for source, target in zip(*build_graph(snapshot).nonzero(), strict=True):
        graph.add_edge(names[source], names[target], weight=relevance.get(names[target], 0))
    expected = nx.pagerank(graph, personalization=relevance, tol=1e-13, max_iter=1000)
    assert scores(demo, "jaguar", by="biased-surfer") == pytest.approx(
        {url: expected[url] for url in relevance}, abs=1e-6
    )


def test_the_reputation_ratio_is_the_share_of_pages_with_all_terms_that_link(small, scores):
    assert positive(scores(small, "comet", by="reputation-ratio")) == {
        "http://x.test/": 1,
        "http://y.test/": 0.5,
        "http://a.test/own": 0.5,
    }
    both = positive(scores(small, "comet tail", by="reputation-ratio"))
    assert both == {"http://x.test/": 1, "http://y.test/": 1}


def test_reputation_solves_its_equations(workspace, small, scores):
    snapshot = workspace.snapshot()
    links = build_graph(snapshot).toarray()
    forward = 0.85 * (links / links.sum(axis=1, keepdims=True).clip(min=1)).T
    backward = 0.85 * links / links.sum(axis=0).clip(min=1)
    jumps, identity = np.zeros(len(links)), np.eye(len(links))
    jumps[snapshot.find(["http://a.test/", "http://b.test/"])] = 0.15 / 2
    one = np.linalg.solve(identity - forward, jumps)
    both = np.block([[identity, -forward], [-backward, identity]])
    authority, hub = np.linalg.solve(both, np.tile(jumps / 2, 2)).reshape(2, -1)
    for expected, options in [
        (one, {"by": "reputation"}),
        (authority, {"by": "reputation-two-level"}),
        (hub, {"by": "reputation-two-level", "hubs": True}),
    ]:
        named = {snapshot.names()[node]: expected[node] for node in np.flatnonzero(expected > 1e-9)}
        assert scores(small, "comet", **options) == pytest.approx(named, abs=1e-6)


def test_hubs_are_refused_if_a_method_has_none(demo):
    with pytest.raises(UsageError, match="no hubs"):
        demo.search("jaguar", SearchOptions(hubs=True))


def test_communities_without_anchors_or_titles_are_labelled_by_their_names(workspace):
    import_links(workspace, "a>Jaguar_cat b>Jaguar_cat c>Jaguar_car")
    answer = Searcher(workspace).search("jaguar", SearchOptions(by="communities"))
    assert [sense.terms for sense in answer.communities] == [["cat"], ["car"]]


def test_a_match_that_links_to_nothing_is_not_listed_as_a_hub(searcher_of):
    searcher = searcher_of({"http://a.test/": page("tea", "b.test/"), "http://b.test/": "tea tea"})
    hubs = searcher.search("tea", SearchOptions(by="salsa")).hubs
    assert [hub.url for hub in hubs] == ["http://a.test/"]


@pytest.mark.parametrize(("by", "is_ignored"), [("default", True), ("salsa", False)])
def test_a_method_says_if_it_ignores_the_link_filter(small, by, is_ignored):
    notes = small.search("comet", SearchOptions(by=by, links="inter-host")).notes
    assert any("ignores --links" in note for note in notes) == is_ignored
