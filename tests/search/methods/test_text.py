import math

import bm25s
import numpy as np
import pytest

from anchorrank.errors import NotFoundError
from anchorrank.pipeline import RankOptions, rank, top
from anchorrank.search import SearchOptions


def link(url, text):
    return f'<a href="{url}">{text}</a> '


def test_on_bodies_alone_the_scores_are_those_of_bm25s(searcher_of, scores):
    random = np.random.default_rng(0)
    bodies = [[f"w{n}" for n in random.zipf(1.5, random.integers(3, 60))] for _ in range(40)]
    urls = [f"http://page{number}.test/" for number in range(40)]
    searcher = searcher_of({url: " ".join(body) for url, body in zip(urls, bodies, strict=True)})
    peer = bm25s.BM25(k1=1.2, b=0.75)
    peer.index(bodies, show_progress=False)
    query = ["w2", "w7", "w7", "w12"]
    expected = {url: s for url, s in zip(urls, peer.get_scores(query), strict=True) if s}
    assert scores(searcher, " ".join(query), by="text") == pytest.approx(expected, rel=1e-5)


def test_fields_are_summed_before_they_saturate(searcher_of, scores):
    searcher = searcher_of(
        {
            "http://a.test/": "<title>comet</title>comet tail",
            "http://b.test/": "<title>moon</title>" + link("http://a.test/", "comet moon"),
        }
    )
    idf = math.log(1 + 0.5 / 2.5)
    text, with_anchors = 3 + 1, 3 + 1 + 2
    assert scores(searcher, "comet", by="text")["http://a.test/"] == pytest.approx(
        idf * text / (1.2 + text)
    )
    assert scores(searcher, "comet", by="anchors")["http://a.test/"] == pytest.approx(
        idf * with_anchors / (1.2 + with_anchors)
    )


def test_a_page_that_was_never_fetched_is_found_and_described_by_its_anchors(demo, scores):
    best = demo.search("threatened species").results[0]
    assert (best.url, best.crawled) == ("http://redlist.test/", False)
    assert best.title == best.snippet == "red list of threatened species"
    assert best.url not in scores(demo, "threatened species", by="text")


def test_one_hosts_repeated_anchor_does_not_outvote_two_hosts(searcher_of, scores):
    pages = {f"http://loud.test/{n}": link("http://pushed.test/", "atlas") * 5 for n in range(50)}
    pages |= {f"http://{host}.test/": link("http://liked.test/", "atlas") for host in "ab"}
    found = scores(searcher_of(pages), "atlas", by="anchors")
    assert found["http://liked.test/"] > found["http://pushed.test/"]


def test_anchors_can_be_weighted_by_their_hosts_pagerank(workspace, searcher_of, scores):
    pages = {f"http://fan{n}.test/": link("http://famous.test/", "news") for n in range(5)}
    pages["http://famous.test/"] = link("http://y.test/", "atlas")
    pages["http://obscure.test/"] = link("http://x.test/", "atlas")
    searcher = searcher_of(pages)
    with pytest.raises(NotFoundError, match="PageRank at host level"):
        scores(searcher, "atlas", weigh_anchors=True)
    rank(workspace, RankOptions(ranker=("pagerank",)))
    plain = scores(searcher, "atlas", by="anchors")
    weighted = scores(searcher, "atlas", by="anchors", weigh_anchors=True)
    assert weighted["http://y.test/"] > plain["http://y.test/"] == plain["http://x.test/"]
    assert weighted["http://x.test/"] < plain["http://x.test/"]


@pytest.mark.parametrize("level", ["page", "host"])
def test_a_stored_score_is_saturated_and_added_to_the_text_score(demo, demo_workspace, level):
    stored = {row.node: row.score for row in top(demo_workspace, "trustrank", level, n=0)}
    results = demo.search("jaguar", SearchOptions(by="trustrank", level=level), n=0).results
    own = np.array([stored[r.url if level == "page" else r.url.split("/")[2]] for r in results])
    assert [r.parts["trustrank"] for r in results] == pytest.approx(0.25 * own / (own + own.mean()))
