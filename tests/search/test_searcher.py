import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.freezing import FROZEN
from support.snapshots import snapshot_of
from support.warcs import response

from anchorrank.errors import NotFoundError, UsageError
from anchorrank.pipeline import RankOptions, SnapshotOptions, import_files, rank
from anchorrank.search import Searcher, SearchOptions, collection, search
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow

PAGERANK = RankOptions(ranker=("pagerank",), level=("page",))
HERE = SnapshotOptions(workers=1)


def by_every_method(searcher, query):
    return [searcher.search(query, SearchOptions(by=m.name)) for m in searcher.methods()]


def test_every_method_gives_described_results_whose_parts_add_up(demo):
    for answer in by_every_method(demo, "jaguar"):
        assert [result.rank for result in answer.results] == list(range(1, 11)), answer.method
        for result in answer.results:
            assert result.title
            assert result.score == pytest.approx(sum(result.parts.values()))


@pytest.mark.parametrize(
    ("query", "note"),
    [("", "no word"), ('"" -*\ud800', "no word"), ("the OF", "stop words"), ("qqqzz", "No page")],
)
def test_a_query_without_a_match_gets_a_note_from_every_method(demo, query, note):
    for answer in by_every_method(demo, query):
        assert (answer.results, answer.total) == ([], 0), answer.method
        assert note in answer.notes[0]


def test_other_operators_are_only_punctuation(demo):
    assert demo.search("+Jaguars AND (cat* OR \\").results == demo.search("jaguar cat").results


def test_a_very_long_query_is_truncated(demo):
    answer = demo.search("jaguar " + " ".join(map(str, range(400))))
    assert len(answer.terms) == 256
    assert "256" in answer.notes[0]


def test_pages_of_an_answer_follow_each_other(demo):
    whole = demo.search("jaguar", n=0)
    assert len(whole.results) == whole.total
    assert demo.search("jaguar", n=5, offset=5).results == whole.results[5:10]


def test_bad_settings_are_refused(demo):
    with pytest.raises(UsageError, match='Did you mean "salsa"'):
        demo.search("jaguar", SearchOptions(by="salza"))
    with pytest.raises(UsageError, match="-1"):
        demo.search("jaguar", n=-1)
    for settings in ({"root_set": 0}, {"predecessors": -1}, {"relevance_of": "both"}):
        with pytest.raises(UsageError):
            SearchOptions(**settings)


def test_without_a_workspace_the_error_says_how_to_make_one(workspace):
    with pytest.raises(NotFoundError, match="anchorrank run"):
        search(workspace, "jaguar")


def test_text_without_spaces_is_found_by_its_character_pairs(searcher_of):
    searcher = searcher_of(
        {"http://a.test/": "明日は東京タワーへ行く", "http://b.test/": "京都の東"}
    )
    answer = searcher.search("東京")
    assert [result.url for result in answer.results] == ["http://a.test/"]
    assert ("東京", True) in searcher.highlight(answer.results[0].snippet, answer.terms)


@pytest.mark.parametrize(
    ("rows", "found"),
    [
        ("Big_cat,Red_panda\nRed_panda,Bamboo\n", "Red_panda"),
        ("cats.org,panda.org\npanda.org,bamboo.org\n", "panda.org"),
        ("source,target,anchor\n1,2,panda\n2,3,bamboo\n", "2"),
    ],
)
def test_a_link_table_is_searched_by_names_and_anchors(workspace, tmp_path, rows, found):
    (tmp_path / "links.csv").write_text(rows)
    import_files(workspace, tmp_path / "links.csv", HERE)
    rank(workspace, PAGERANK)
    searcher = Searcher(workspace)
    searcher.warm()
    assert searcher.search("panda").results[0].url == found
    assert len(by_every_method(searcher, "panda")) > 10
    assert searcher.explain(found).inlinks == 1


def test_a_searcher_stays_with_the_ranked_snapshot_until_a_new_run(workspace, searcher_of, scores):
    searcher = searcher_of({"http://old.test/": 'comet <a href="/more"></a>'})
    rank(workspace, PAGERANK)
    assert list(scores(searcher, "comet")) == ["http://old.test/"]
    snapshot_of(workspace, {"http://new.test/": 'comet <a href="/more"></a>'}, HERE)
    assert "not ranked" in searcher.search("comet").notes[0]
    rank(workspace, PAGERANK)
    assert list(scores(searcher, "comet")) == ["http://new.test/"]


def test_factors_alone_keep_a_searcher_on_their_snapshot(workspace, searcher_of, scores):
    web = {"http://a.test/": '<a href="http://b.test/">comet</a>', "http://b.test/": "comet"}
    searcher = searcher_of(web)
    rank(workspace, RankOptions(ranker="tophits"))
    before = scores(searcher, "comet", by="tophits")
    snapshot_of(workspace, {"http://new.test/": "comet"}, HERE)
    assert scores(searcher, "comet", by="tophits") == before


def test_a_run_that_ends_during_a_search_is_not_mixed_with_the_one_before(
    workspace, searcher_of, scores, monkeypatch
):
    searcher = searcher_of({"http://old.test/": 'comet <a href="/more"></a>'})
    rank(workspace, PAGERANK)
    snapshot_of(workspace, {"http://new.test/": 'comet <a href="/more"></a>'}, HERE)
    find_ranking = collection.find_ranking

    def rank_first(*arguments, **keywords):
        monkeypatch.undo()
        rank(workspace, PAGERANK)
        return find_ranking(*arguments, **keywords)

    monkeypatch.setattr(collection, "find_ranking", rank_first)
    assert list(scores(searcher, "comet")) == ["http://new.test/"]


def test_threads_that_share_a_cold_searcher_get_the_same_answers(demo, demo_workspace):
    shared = Searcher(demo_workspace)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: by_every_method(shared, "guitar"), range(4)))
    assert answers == [by_every_method(demo, "guitar")] * 4


def test_a_dead_page_keeps_its_share_of_a_base_set(searcher_of, scores):
    pages = {"http://a.test/": 'tea <a href="http://b.test/"></a> <a href="http://c.test/"></a>'}
    searcher = searcher_of(pages, records=[response("http://c.test/", "", status=404)])
    found = scores(searcher, "tea", by="salsa", links_only=True)
    assert found == {"http://b.test/": 0.5, "http://a.test/": 0}


def test_a_dead_page_is_not_a_result_of_any_method(workspace, searcher_of):
    links = '<a href="/gone">kettles offer</a> <a href="http://b.test/gone">clearance</a>'
    pages = {f"http://{host}.test/": f"{host} kettles {links}" for host in "ab"}
    gone = [response(f"http://{host}.test/gone", "Not found", status=404) for host in "ab"]
    searcher = searcher_of(pages, records=gone)
    rank(workspace, PAGERANK)
    for method in searcher.methods():
        for links_only in (False, True):
            options = SearchOptions(by=method.name, links_only=links_only)
            answer = searcher.search("kettles offer", options)
            assert {result.url for result in answer.results + answer.hubs} <= set(pages)
    assert searcher.search("kettles offer").total == 2
    assert "Only dead pages" in searcher.search("gone").notes[0]
    assert searcher.explain("http://a.test/gone").dead


def test_a_noindex_page_is_a_result_and_is_marked(searcher_of):
    searcher = searcher_of(
        {
            "http://a.test/guide": '<meta name="robots" content="noindex,follow">kettle guide',
            "http://a.test/shop": "kettle shop",
        }
    )
    marked = [result.url for result in searcher.search("kettle").results if result.noindex]
    assert marked == ["http://a.test/guide"]
    assert searcher.explain(marked[0]).noindex


def test_an_index_of_version_1_keeps_its_stems_and_gets_the_new_query_features(tmp_path):
    shutil.unpack_archive(FROZEN / "format-1.tar.xz", tmp_path, filter="data")
    searcher = Searcher(Workspace(tmp_path / "workspace"))
    # NLTK's stem. PyStemmer's is "universiti".
    assert searcher.search("universities", SearchOptions(literal=True)).terms == ["univers"]
    answer = searcher.search('jagaur "big cat" site:bigcats.test -zeppelin')
    assert answer.corrected.startswith("jaguar ")
    assert answer.results[0].url == "http://bigcats.test/jaguar"
