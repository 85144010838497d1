import pytest
from support.shared import shared_file

from anchorrank.pipeline import RankOptions, SnapshotOptions, import_files, rank
from anchorrank.search import evaluate


def parts(searcher, query, name):
    return {result.url: result.parts[name] for result in searcher.search(query, n=0).results}


def test_a_sites_name_finds_its_home_page_and_more_words_a_page_inside(searcher_of, scores):
    searcher = searcher_of(
        {
            "http://kestrel.test/docs/": "<title>Welcome</title>A library for flying.",
            "http://kestrel.test/docs/wings.html": "<title>Kestrel wings</title>" + "kestrel " * 9,
            "http://kestrel.test/docs/eggs.html": "<title>Kestrel eggs</title>kestrel",
        }
    )
    assert next(iter(scores(searcher, "kestrel", by="text"))).endswith("wings.html")
    assert next(iter(scores(searcher, "kestrel"))) == "http://kestrel.test/docs/"
    assert next(iter(scores(searcher, "kestrel eggs"))).endswith("eggs.html")


def test_a_title_counts_by_how_nearly_it_is_the_query(searcher_of):
    titles = {"a": "Query planning", "b": "Query planning tips, tricks", "c": "Other"}
    pages = {
        f"http://{host}.test/": f"<title>{t}</title>query planning" for host, t in titles.items()
    }
    assert list(parts(searcher_of(pages), "planning queries", "title").values()) == pytest.approx(
        [0.4, 0.2, 0]
    )


def test_a_link_to_or_from_a_leading_match_counts_once(searcher_of):
    pages = {
        "http://a.test/": 'comet <a href="http://b.test/"></a><a href="http://c.test/"></a>',
        "http://b.test/": 'comet <a href="http://a.test/"></a>',
        "http://c.test/": "comet",
        "http://d.test/": "comet",
    }
    assert parts(searcher_of(pages), "comet", "neighbours") == pytest.approx(
        dict(zip(pages, [0.4 * 2 / 3, 0.2, 0.2, 0], strict=True))
    )


def test_a_neighbour_of_high_degree_counts_for_less(searcher_of):
    others = "".join(f'<a href="http://other.test/{number}"></a>' for number in range(19))
    pages = {
        "http://index.test/": f'comet <a href="http://a.test/"></a>{others}',
        "http://a.test/": "comet",
    }
    # The index has degree 20, so its link counts as 10 / 20.
    assert parts(searcher_of(pages), "comet", "neighbours") == pytest.approx(
        dict.fromkeys(pages, 0.4 * 0.5 / 1.5)
    )


def test_a_link_within_a_host_counts_half(searcher_of):
    pages = {"http://a.test/p": 'comet <a href="/q"></a>', "http://a.test/q": "comet"}
    assert parts(searcher_of(pages), "comet", "neighbours") == pytest.approx(
        dict.fromkeys(pages, 0.4 * 0.5 / 1.5)
    )


def test_only_the_terms_after_the_third_lose_weight(searcher_of):
    words = ["comet", "moon", "star", "planet", "nebula"]
    searcher = searcher_of({f"http://w{number}.test/": word for number, word in enumerate(words)})
    assert list(parts(searcher, " ".join(words), "text").values()) == pytest.approx(
        [1, 1, 1, 30 / 31, 30 / 32]
    )


def test_pagerank_decides_between_equal_texts(workspace, searcher_of, scores):
    pages = dict.fromkeys(["http://a.test/", "http://b.test/"], "comet")
    searcher = searcher_of({**pages, "http://c.test/": '<a href="http://b.test/">see</a>'})
    rank(workspace, RankOptions(ranker=("pagerank",), level=("page",)))
    assert list(scores(searcher, "comet")) == ["http://b.test/", "http://a.test/"]


@pytest.mark.slow
def test_on_cacm_the_default_beats_text(workspace):
    folder = shared_file("data/cacm")
    import_files(workspace, folder / "cacm.warc.gz", SnapshotOptions(workers=1))
    default, text = evaluate(
        workspace, folder / "queries.tsv", folder / "qrels.txt", by=["default"]
    )
    assert default.ndcg_at_10 > 0.555 > text.ndcg_at_10 > 0.52
