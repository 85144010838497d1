import numpy as np
import pytest
from support.rankings import rank_links

from anchorrank.errors import NotFoundError, UsageError
from anchorrank.pipeline.matrices.adjacency import build_graph
from anchorrank.pipeline.results.topic_queries import blend_topics
from anchorrank.pipeline.results.vectors import TopicVector, topic_vectors
from anchorrank.search import Searcher, SearchOptions
from anchorrank.search.classifier import TopicClassifier

CLASSIFIER = TopicClassifier(
    [
        TopicVector("Cats", np.empty(0), 1.0, {"jaguar": 1, "paw": 3}),
        TopicVector("Cars", np.empty(0), 1.0, {"jaguar": 5, "wheel": 5}),
        TopicVector("Empty", np.empty(0), 1.0, {}),
    ]
)


def topical(searcher, query="jaguar", **options):
    return searcher.search(query, SearchOptions(by="topic-pagerank", **options), n=0)


@pytest.mark.parametrize(
    ("context", "topic", "leader"),
    [
        ("rainforest predator", "Wildlife", "http://bigcats.test/jaguar"),
        ("engine gearbox", "Cars", "http://jaguarclub.test/"),
        ("strings amplifier", "Guitars", "http://offsetguitars.test/jaguar"),
    ],
)
def test_a_context_or_a_prior_picks_the_sense_of_jaguar(demo, context, topic, leader):
    for answer in (topical(demo, context=context), topical(demo, prior=(f"{topic.lower()}=0.99",))):
        assert (next(iter(answer.topics)), answer.results[0].url) == (topic, leader)
        assert sum(answer.topics.values()) == pytest.approx(1)


def test_a_context_without_a_method_means_topic_pagerank(demo):
    assert demo.search("jaguar", SearchOptions(context="engine")).method == "topic-pagerank"
    assert (
        "only applies" in demo.search("jaguar", SearchOptions(by="hits", context="engine")).notes[0]
    )


def test_the_best_matches_can_be_the_context(demo):
    assert max(topical(demo, "carburettors").topics.values()) == pytest.approx(0.2)
    assert topical(demo, "carburettors", expand=True).topics["Cars"] > 0.9


def test_an_unknown_context_falls_back_to_the_query(demo):
    answer = topical(demo, context="zzzz")
    assert answer.topics == topical(demo).topics
    assert "context" in answer.notes[0]


def test_the_blend_is_the_pagerank_of_the_blended_teleport_vector(demo, demo_workspace):
    snapshot, answer = demo_workspace.snapshot(), topical(demo)
    links = build_graph(snapshot).toarray()
    system = np.eye(len(links)) - 0.85 * (links / links.sum(axis=1, keepdims=True).clip(min=1)).T
    teleports = {vector.topic: system @ vector.scores for vector in topic_vectors(demo_workspace)}
    teleport = sum(p * teleports[t] / teleports[t].sum() for t, p in answer.topics.items())
    direct = np.linalg.solve(system, teleport)[snapshot.find([r.url for r in answer.results])]
    assert [r.parts["topic-pagerank"] for r in answer.results] == pytest.approx(
        0.5 * direct / (direct + direct.mean())
    )


def test_probabilities_are_those_of_smoothed_naive_bayes():
    jaguar = 0.9 * np.array([0.25, 0.5, 0]) + 0.1 * 0.25
    paw = 0.9 * np.array([0.75, 0, 0]) + 0.1 * 0.25
    odds = np.array([0.2, 0.4, 0.4]) * jaguar**2 * paw
    found = CLASSIFIER.probabilities({"jaguar": 2, "paw": 1, "unknown": 7}, {"cats": 0.2})
    assert found == pytest.approx(odds / odds.sum())


def test_a_long_context_does_not_underflow():
    assert CLASSIFIER.probabilities({"wheel": 10**6}, {}).tolist() == [0, 1, 0]


@pytest.mark.parametrize("entry", ["Cars", "=1", "Cars=-1", "Cars=nan", "Cars=inf", "Cars=much"])
def test_a_malformed_prior_is_refused(entry):
    with pytest.raises(UsageError, match="prior"):
        SearchOptions(prior=(entry,))


def test_a_prior_must_name_topics_and_leave_one():
    with pytest.raises(NotFoundError, match="Cats, Cars"):
        CLASSIFIER.probabilities({}, {"Dogs": 1})
    with pytest.raises(UsageError, match="every topic"):
        CLASSIFIER.probabilities({}, {"Cats": 0, "Cars": 0, "Empty": 0})


def test_tophits_lifts_the_pages_of_the_matching_authority(demo, demo_workspace):
    results = demo.search("guitar", SearchOptions(by="tophits"), n=0).results
    lifted = max(results, key=lambda result: result.parts["authority"])
    assert lifted.url.split("/")[2] == blend_topics(demo_workspace, "guitar").authorities[0].node


@pytest.mark.parametrize("method", ["topic-pagerank", "tophits", "pagerank"])
def test_a_method_without_its_scores_says_how_to_get_them(searcher_of, method):
    searcher = searcher_of({"http://a.test/": "comet"})
    assert method not in [served.name for served in searcher.methods()]
    with pytest.raises(NotFoundError, match="anchorrank rank"):
        searcher.search("comet", SearchOptions(by=method))


def test_the_categories_of_a_link_table_are_recognised_by_their_seeds_names(workspace, tmp_path):
    (topics := tmp_path / "topics.csv").write_text("category,url\nCats,Big_cat\nCars,Sports_car\n")
    links = "Big_cat>Jaguar_(animal) Sports_car>Jaguar_(marque)"
    rank_links(workspace, links, ranker="topic-pagerank", topics=topics)
    for context, leader in {"cats": "Jaguar_(animal)", "a fast car": "Jaguar_(marque)"}.items():
        assert topical(Searcher(workspace), context=context).results[0].url == leader


def test_one_prior_can_be_given_without_a_tuple(demo):
    assert topical(demo, prior="Cars=1").topics["Cars"] == 1


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"by": "hits", "topic": "Cars"}, "only applies to the method topic-pagerank"),
        ({"topic": "Cars", "context": "guitar"}, "The topic is given"),
    ],
)
def test_an_option_that_does_not_count_is_noted(demo, options, note):
    assert note in demo.search("jaguar", SearchOptions(**options)).notes[0]
