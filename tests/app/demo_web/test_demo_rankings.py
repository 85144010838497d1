"""The demo is there to show that the rankers answer different questions."""

import pytest

from anchorrank.app.demo_web.sites import FARM_TARGET
from anchorrank.pipeline import top, topics
from anchorrank.search import SearchOptions, search

LEADERS = {
    "pagerank": FARM_TARGET,
    "indegree": "pagehouse.test",
    "trustrank": "almanac.test",
    "hits-authority": "skyatlas.test",
}


def best(workspace, by, level, n=1):
    return [one.node for one in top(workspace, by, level, n=n)]


def test_four_rankers_have_four_leading_pages(demo_workspace):
    assert {by: best(demo_workspace, by, "page") for by in LEADERS} == {
        by: [f"http://{host}/"] for by, host in LEADERS.items()
    }


def test_trustrank_exposes_the_farm_that_pagerank_falls_for(demo_workspace):
    assert best(demo_workspace, "pagerank", "host") == [FARM_TARGET]
    assert FARM_TARGET not in best(demo_workspace, "trustrank", "host", 10)
    suspects = best(demo_workspace, "spam-mass", "page", 23)
    assert f"http://{FARM_TARGET}/" in suspects
    assert all("bonusring" in url or FARM_TARGET in url for url in suspects)


def test_jaguar_has_a_topic_for_each_of_its_senses(demo_workspace):
    found = {topic.authorities[0].node for topic in topics(demo_workspace, "jaguar", n=3)}
    assert found == {"jaguarclub.test", "offsetguitars.test", "bigcats.test"}


@pytest.mark.parametrize(
    ("context", "host"),
    [
        ("rainforest predator", "bigcats.test"),
        ("engine gearbox", "jaguarclub.test"),
        ("strings amplifier", "offsetguitars.test"),
    ],
)
def test_context_decides_which_jaguar_is_meant(demo_workspace, context, host):
    options = SearchOptions(by="topic-pagerank", context=context)
    assert search(demo_workspace, "jaguar", options).results[0].url.startswith(f"http://{host}/")
