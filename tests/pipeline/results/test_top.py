import pytest
from support.rankings import SHOP, rank_links, rank_shop

from anchorrank.errors import NotFoundError, UsageError
from anchorrank.pipeline import RankOptions, rank, top
from anchorrank.pipeline.results import vectors
from anchorrank.pipeline.results.catalog import find_ranking
from anchorrank.pipeline.results.highlights import leaders
from anchorrank.pipeline.results.vectors import agreement, score_batches
from anchorrank.search import explain

pytestmark = pytest.mark.slow

LINKS = "a>Öl b>Öl c>Öl a>öko b>öko a>d"
BY_INDEGREE = [(1, "Öl", 3), (2, "öko", 2), (3, "d", 1), (4, "a", 0), (5, "b", 0), (6, "c", 0)]
SITES = [
    (f"http://{a}.test/{n}", f"http://{b}.test/")
    for n, (a, b) in enumerate(["ab", "ab", "cb", "ca"])
]


def rows(workspace, **options):
    return [(row.rank, row.node, row.score) for row in top(workspace, "indegree", **options)]


@pytest.mark.parametrize("keep_top", [0, 4])
def test_slices_are_the_same_from_sql_and_from_the_whole_vector(either, keep_top):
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


def test_a_node_has_a_rank_under_every_score(workspace):
    rank_links(workspace, LINKS, ranker="degree", keep_top=1)
    found = [(s.score_name, s.score, s.rank, s.nodes) for s in explain(workspace, "b").scores]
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
def test_a_missing_result_is_an_error_that_lists_what_is_available(
    demo_workspace, question, kind, message
):
    with pytest.raises(kind, match=message):
        top(demo_workspace, **question)


def test_a_score_that_was_left_out_says_how_to_get_it(workspace):
    rank_links(workspace, "a>b")
    with pytest.raises(NotFoundError, match="without --ranker"):
        top(workspace, "hits-hub")


def test_a_level_that_cannot_be_ranked_is_not_suggested(workspace):
    rank_links(workspace, "a>b")
    with pytest.raises(NotFoundError, match="plain ids"):
        top(workspace, level="host")
    with pytest.raises(UsageError, match="Use page, section, host, domain"):
        top(workspace, level="hosts")


def test_pages_have_a_title_a_status_and_marks(shop):
    facts = {
        row.node.removeprefix(SHOP): (row.title, row.http_status, row.dead, row.noindex)
        for row in top(shop, n=0, run=1)
    }
    assert facts["/"] == ("Shop", 200, False, False)
    assert facts["/basket"] == ("=Basket", 200, False, True)
    assert facts["/gone"] == (None, 404, True, None)
    assert facts["/unfetched"] == (None, None, False, None)


def test_sql_and_the_files_give_the_same_page_facts(either, monkeypatch):
    rank_shop(either, ranker="pagerank")
    from_files = top(either, n=0, contains="http")
    monkeypatch.delattr(vectors, "ranked_nodes")
    assert top(either, n=0) == from_files


def test_internal_keeps_the_live_pages_of_the_site_with_their_ranks(shop):
    everything = top(shop, n=0, run=1)
    own = [row for row in everything if row.http_status == 200]
    assert (len(everything), len(own)) == (11, 7)
    assert top(shop, n=0, run=1, internal=True) == own
    assert top(shop, n=2, offset=5, run=1, internal=True) == own[5:]
    live = leaders(shop, find_ranking(shop, run=1), 0).nodes
    assert live == [row for row in everything if not row.dead]
    assert top(shop, internal=True, contains="social") == []
    assert [row.node for row in top(shop, level="host", run=1, internal=True)] == ["shop.test"]


def test_in_a_link_table_internal_keeps_the_urls_on_the_hosts_of_the_sources(workspace):
    targets = ["http://a.test/leaf", "http://b.test/"]
    rank_links(workspace, [("http://a.test/", target) for target in targets])
    assert [row.node for row in top(workspace, internal=True)] == [targets[0], "http://a.test/"]


def test_sections_keep_the_names_of_the_run_that_defined_them(workspace, tmp_path):
    (file := tmp_path / "sections.csv").write_text(f"name,prefix\nDrinks,{SHOP}/tea/green\n")
    rank_shop(workspace, ranker="pagerank", level="section", sections=file, keep_top=1)
    rank(workspace, RankOptions(ranker="degree", level="section"))
    assert "Drinks" in {row.node for row in top(workspace, level="section")}
    assert "Drinks" not in {
        row.node for row in top(workspace, "indegree", "section", internal=True)
    }
    assert {each.score_name for each in explain(workspace, f"{SHOP}/", level="section").scores} == {
        "indegree",
        "outdegree",
        "degree",
    }
