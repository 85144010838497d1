import pytest
from support.rankings import rank_links

from anchorrank.errors import NotFoundError, UsageError
from anchorrank.pipeline import RankOptions, rank, top
from anchorrank.pipeline.results import vectors
from anchorrank.pipeline.results.catalog import find_ranking, latest_run_id, list_runs
from anchorrank.pipeline.results.history import node_history
from anchorrank.pipeline.results.host_links import host_links
from anchorrank.pipeline.results.vectors import agreement, node_ranks, score_batches

LINKS = "a>Öl b>Öl c>Öl a>öko b>öko a>d"
BY_INDEGREE = [(1, "Öl", 3), (2, "öko", 2), (3, "d", 1), (4, "a", 0), (5, "b", 0), (6, "c", 0)]
SITES = [
    (f"http://{a}.test/{n}", f"http://{b}.test/")
    for n, (a, b) in enumerate(["ab", "ab", "cb", "ca"])
]


def rows(workspace, **options):
    return [(row.rank, row.node, row.score) for row in top(workspace, "indegree", **options)]


@pytest.mark.parametrize("keep_top", [0, 4])
def test_pages_are_the_same_from_sql_and_from_the_whole_vector(either, keep_top):
    rank_links(either, LINKS, ranker="degree", keep_top=keep_top)
    for offset, n in [(0, 0), (0, 2), (2, 2), (3, 2), (4, 0), (5, 9), (6, 1), (10**20, 10**20)]:
        assert rows(either, offset=offset, n=n) == BY_INDEGREE[offset:][: n or None]


def test_a_filter_ignores_case_and_keeps_the_true_ranks(workspace, monkeypatch):
    monkeypatch.setattr(vectors, "_BATCH", 4)
    rank_links(workspace, LINKS, ranker="degree")
    assert rows(workspace, contains="Ö") == BY_INDEGREE[:2]
    assert rows(workspace, contains="ö", offset=1, n=1) == BY_INDEGREE[1:2]
    assert rows(workspace, contains="%") == rows(workspace, contains="\udcff") == []


def test_a_whole_ranking_streams_as_arrow_batches(workspace, monkeypatch):
    monkeypatch.setattr(vectors, "_BATCH", 4)
    rank_links(workspace, LINKS, ranker="degree", keep_top=1)
    batches = score_batches(workspace, find_ranking(workspace, "indegree"))
    assert [tuple(row.values()) for batch in batches for row in batch.to_pylist()] == BY_INDEGREE


def test_a_node_has_a_standing_under_every_score(workspace):
    rank_links(workspace, LINKS, ranker="degree", keep_top=1)
    node = workspace.snapshot().find(["b"])[0]
    found = [(s.score_name, s.score, s.rank, s.nodes) for s in node_ranks(workspace, "page", node)]
    assert found == [("indegree", 0, 5, 6), ("outdegree", 2, 2, 6), ("degree", 2, 3, 6)]


def test_two_scores_can_be_compared(workspace):
    rank_links(workspace, "a>b", ranker="degree")
    first, second = (find_ranking(workspace, by) for by in ("indegree", "outdegree"))
    result = agreement(workspace, first, second, top=1)
    assert (result.overlap, result.kendall_tau) == (0, -1)


def test_without_a_filter_all_links_count_if_they_were_ranked(workspace):
    rank_links(workspace, SITES, links="inter-host")
    assert find_ranking(workspace).links == "inter-host"
    rank(workspace, RankOptions(ranker="pagerank"))
    rank(workspace, RankOptions(ranker="pagerank", links="inter-domain"))
    assert (find_ranking(workspace).links, find_ranking(workspace).run_id) == ("all", 2)


def test_a_topic_is_found_in_any_case_and_implies_its_score(demo_workspace):
    ranking = find_ranking(demo_workspace, topic="cars")
    assert (ranking.score_name, ranking.topic) == ("topic-pagerank", "Cars")


@pytest.mark.parametrize(
    ("question", "kind", "message"),
    [
        ({"by": "hits"}, NotFoundError, 'Did you mean "hits-authority"'),
        ({"by": "topic-pagerank"}, UsageError, "Choose from: Astronomy, Baking"),
        ({"topic": "Carz"}, NotFoundError, 'Did you mean "Cars"'),
        ({"by": "harmonic", "topic": "Cars"}, UsageError, "harmonic has no topics"),
        ({"level": "domain"}, NotFoundError, "anchorrank rank --level domain"),
        ({"links": "inter-host"}, NotFoundError, "--links inter-host"),
        ({"level": "domain", "run": 1}, NotFoundError, "That run has it for: page, host"),
        ({"by": "tophits"}, NotFoundError, "`anchorrank topics` shows"),
        ({"run": 10**30}, NotFoundError, "The latest runs are: 1"),
        ({"n": -1}, UsageError, "-n is -1"),
    ],
)
def test_a_question_without_an_answer_says_what_there_is(demo_workspace, question, kind, message):
    with pytest.raises(kind, match=message):
        top(demo_workspace, **question)


def test_a_score_that_was_left_out_says_how_to_get_it(workspace):
    rank_links(workspace, "a>b")
    with pytest.raises(NotFoundError, match="without --ranker"):
        top(workspace, "hits-hub")


def test_a_history_has_the_runs_in_which_the_node_was(either):
    for links in ("a>b", "x>y", "b>a"):
        rank_links(either, links)
    assert [(point.run_id, point.rank) for point in node_history(either, "a")] == [(1, 2), (3, 1)]
    assert node_history(either, "a\x00") == []
    assert ([run.id for run in list_runs(either)], latest_run_id(either)) == ([3, 2, 1], 3)


def test_host_links_come_heaviest_first_and_among_chosen_hosts(either):
    rank_links(either, SITES)
    first, *others = host_links(either)
    assert (first.source, first.target, first.weight, len(others)) == ("a.test", "b.test", 2, 2)
    assert host_links(either, 1) == host_links(either, among=["a.test", "b.test"]) == [first]


def test_a_level_that_cannot_be_ranked_is_not_advised(workspace):
    rank_links(workspace, "a>b")
    with pytest.raises(NotFoundError, match="plain ids"):
        top(workspace, level="host")
    with pytest.raises(UsageError, match="Use page, host, domain"):
        top(workspace, level="hosts")
