from urllib.parse import quote

import pytest
from support.demo import copy_workspace, rank_demo, write_demo_warc
from support.explorer_views import VIEWS
from support.odd_web import IDS
from support.snapshots import snapshot_of

from anchorrank.pipeline import RankOptions, SnapshotOptions, diff, import_files, rank, top
from anchorrank.search import SearchOptions, explain, search
from anchorrank.storage import Workspace


def texts(element, path):
    return [" ".join(found.text_content().split()) for found in element.xpath(path)]


def card(page, title):
    (found,) = page.xpath("//section[normalize-space(header/h2)=$title]", title=title)
    return found


def names(element):
    return texts(element, ".//*[@class='name']")


def nodes(ranked):
    return [one.node for one in ranked]


def notice(page):
    return " ".join(texts(page, "//*[@class='empty']"))


def test_the_overview_shows_counts_leaders_and_the_way_to_prefect(demo, demo_workspace):
    page, summary = demo.page("/"), demo_workspace.snapshot().summary
    assert texts(page, "//dd")[:2] == [str(summary.pages), str(summary.links)]
    assert names(card(page, "Leading hosts")) == nodes(top(demo_workspace, level="host", n=10))
    assert "sponsored: marked as paid, so it carries no rank" in texts(page, "//th")
    assert page.xpath("//a[.='Prefect UI']/@href") == ["http://127.0.0.1:4200"]


def test_next_leads_through_a_whole_ranking(demo, demo_workspace):
    address, seen = ["/rankings?by=topic-pagerank&topic=Cars"], []
    while address:
        page = demo.page(address[0])
        seen += names(page)
        address = page.xpath("//a[@rel='next']/@href")
    assert seen == nodes(top(demo_workspace, "topic-pagerank", topic="Cars", n=0))
    assert len(seen) > 100


def test_a_filter_keeps_the_true_ranks(demo, demo_workspace):
    page = demo.page("/rankings?level=host&contains=LAKESIDE")
    ranked = [one for one in top(demo_workspace, level="host", n=0) if "lakeside" in one.node]
    assert texts(page, "//td[@class='rank']") == [str(one.rank) for one in ranked]


def test_a_form_may_keep_fields_of_the_score_that_it_leaves(demo, demo_workspace):
    page = demo.page("/rankings?by=trustrank&topic=Cars&links=inter-host&level=&contains=")
    assert names(page) == nodes(top(demo_workspace, "trustrank", n=50))


def test_rankers_stand_side_by_side_with_their_agreement(demo, demo_workspace):
    page = demo.page("/rankings/compare?level=host&by=pagerank&by=topic-pagerank:Cars")
    plain, cars = (nodes(top(demo_workspace, level="host", topic=t, n=12)) for t in (None, "Cars"))
    assert names(card(page, "topic-pagerank:Cars"))[1:] == cars
    shared = len(set(plain[:10]) & set(cars[:10]))
    assert texts(page, "//td[@class='number']")[0] == f"{10 * shared}%"


def test_topics_are_found_by_term(demo):
    assert names(demo.page("/topics?q=guitars").xpath("//article")[0])[0] == "offsetguitars.test"
    assert "No topic has these terms" in notice(demo.page("/topics?q=zeppelin"))
    assert names(demo.page("/topics/communities"))[0] == "http://skyatlas.test/"
    assert names(card(demo.page("/topics/categories"), "Cars"))[0] == "jaguarclub.test"


def test_the_map_shows_the_best_hosts_by_size_and_topic(demo, demo_workspace):
    page = demo.page("/map?n=30")
    assert page.xpath("//@data-host") == nodes(top(demo_workspace, level="host", n=30))
    radii = [float(radius) for radius in page.xpath("//circle/@r")]
    assert radii == sorted(radii, reverse=True) != radii[::-1]
    legend = {item.get("class").split()[1]: item.text for item in page.xpath("//ul/li")}
    topic = {
        a.get("data-host"): legend[a.get("class").split()[1]] for a in page.xpath("//a[circle]")
    }
    assert [topic[f"{host}.test"] for host in ("bigcats", "spares", "luckyspin")] == [
        "Wildlife",
        "Cars",
        "no clear one",
    ]


def test_a_link_on_the_map_shows_its_words_and_pages(demo):
    page = demo.page("/map?n=3&source=almanac.test&target=bigcats.test")
    assert page.xpath("//@data-host")[3:] == ["almanac.test", "bigcats.test"]
    assert texts(page, "//q") == ["jaguar species profile"]
    assert names(page)[2:] == ["http://almanac.test/jaguar-animal", "http://bigcats.test/jaguar"]


def test_search_shows_topic_probabilities_and_the_parts_of_each_score(demo, demo_workspace):
    page = demo.page("/search?q=jaguar&by=topic-pagerank&context=engine&prior=")
    answer = search(demo_workspace, "jaguar", SearchOptions(by="topic-pagerank", context="engine"))
    assert names(page) == [result.url for result in answer.results]
    assert texts(card(page, "Topic probabilities"), ".//th")[0] == "Cars"
    shown = dict(text.rsplit(" ", 1) for text in texts(page, "(//*[@class='why'])[1]/span"))
    parts = {name: float(value) for name, value in shown.items()}
    assert parts == pytest.approx(answer.results[0].parts, rel=0.01)
    assert {word.lower() for word in texts(page, "//mark")} <= {"jaguar", "jaguars"}


def test_leaving_a_method_leaves_its_context_behind(demo):
    left, plain = (
        demo.page(f"/search?q=jaguar{more}") for more in ("&by=default&context=engine", "")
    )
    assert names(left) == names(plain)


def test_every_offered_method_answers(demo):
    methods = demo.page("/search").xpath("//select[@name='by']/option/@value")
    assert len(methods) > 10
    for method in methods:
        assert demo.page(f"/search?q=jaguar&by={method}").xpath("//ol/li"), method


def test_a_node_shows_all_that_explain_gives(demo, demo_workspace):
    url = "http://bigcats.test/jaguar"
    page, known = demo.page(f"/node?name={url}"), explain(demo_workspace, url)
    assert names(card(page, "Who links to it")) == nodes(known.sources)
    assert texts(card(page, "With which words"), ".//q") == [one.anchor for one in known.anchors]
    assert texts(card(page, "Known for"), ".//a") == [one.term for one in known.known_for]
    assert names(card(page, "Cited with it")) == nodes(known.cocited)
    assert names(card(page, "Cites the same")) == nodes(known.coupled)
    ranks = texts(card(page, "Ranks"), ".//td/a")
    assert sorted(ranks) == sorted(f"#{one.rank}" for one in known.scores)
    assert "bigcats.test" in names(demo.page("/node?name=bigcat.test", 404))


def test_two_runs_give_changes_and_a_rank_over_time(visit, two_runs):
    visitor, changed = visit(two_runs), diff(two_runs, level="host")
    page = visitor.page("/changes?level=host")
    assert names(card(page, "Fell")) == nodes(changed.fell) != []
    assert len(texts(card(page, "Links lost"), ".//tr")) == 10
    move = changed.fell[0]
    chart = card(visitor.page(f"/node?name={move.node}"), "Rank over time")
    assert texts(chart, ".//text") == [f"#{move.rank_before}", f"#{move.rank_after}"]
    assert chart.xpath(".//circle/@cy") == ["0.0%", "100.0%"]


def test_no_view_links_to_a_view_that_fails(demo):
    links = {href for view in VIEWS for href in demo.page(view).xpath("//a/@href | //@src")}
    kinds = {(href.split("=")[0], href.count("&")): href for href in sorted(links)}
    own = [href for href in kinds.values() if href.startswith("/") and "/api/" not in href]
    assert {href: demo.get(href).status_code for href in own} == dict.fromkeys(own, 200)


@pytest.mark.parametrize(
    ("address", "status", "reason"),
    [
        ("/rankings?by=pagernak", 404, 'no score "pagernak"'),
        ("/rankings?level=domain", 404, "--level domain"),
        ("/rankings?level=site", 422, "level: input should be 'page', 'host' or 'domain'"),
        ("/rankings?offset=-1", 422, "offset"),
        ("/rankings?by=topic-pagerank&topic=%00", 404, "no topic"),
        ("/rankings/compare?" + "&".join(f"by=s{i}" for i in range(7)), 400, "up to 6"),
        ("/map?n=301", 422, "less than or equal to 300"),
        ("/map?source=nowhere.test", 404, 'no host "nowhere.test"'),
        ("/search?q=x&by=magic", 400, "magic"),
        ("/search?q=x&prior=Cars", 400, "prior"),
        ("/search?q=" + "x" * 1001, 422, "at most 1000"),
        ("/changes?before=7", 404, "no run 7"),
        ("/changes?before=99999999999999999999", 422, "before"),
        ("/node", 422, "name: field required"),
        ("/nowhere", 404, "Not found"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_address_is_refused_with_its_reason(demo, address, status, reason):
    assert reason in notice(demo.page(address, status))


def test_views_say_what_to_do_until_a_run_appears(visit, workspace, tmp_path):
    visitor, data_views = visit(workspace), [view for view in VIEWS if view != "/api"]
    assert all("anchorrank demo" in notice(visitor.page(view)) for view in data_views)
    assert not workspace.path.exists()

    import_files(workspace, write_demo_warc(tmp_path / "web.warc"), SnapshotOptions(workers=1))
    assert "anchorrank rank" in notice(visitor.page("/map"))
    assert "not ranked yet" in visitor.page("/").text_content()
    assert names(visitor.page("/search?q=puma"))[0] == "http://bigcats.test/puma"
    assert names(card(visitor.page("/node?name=bigcats.test"), "Who links to it"))

    rank(workspace, RankOptions(ranker=("salsa",), level=("host",)))
    assert names(card(visitor.page("/"), "Leading hosts"))[0] == "pagehouse.test"
    assert len(visitor.page("/map?n=30").xpath("//circle")) == 30
    assert "--ranker tophits" in notice(visitor.page("/topics", 404))
    assert "--topics FILE" in notice(visitor.page("/topics/categories"))
    assert "only one run" in notice(visitor.page("/changes"))


def test_a_new_run_shows_without_a_restart(visit, demo_workspace, tmp_path):
    visitor = visit(workspace := copy_workspace(demo_workspace, tmp_path / "copy"))
    assert "fast.bonusring.test" in visitor.page("/search?q=jaguar+deals").text_content()
    rank_demo(workspace, without=("bonusring",), ranker=("pagerank",))
    assert "fast.bonusring.test" not in visitor.page("/search?q=jaguar+deals").text_content()
    assert names(card(visitor.page("/"), "Leading hosts"))[0] == "skyatlas.test"
    assert visitor.json("/api/diff")["after"] == 2
    rank(workspace, RankOptions(ranker=("pagerank",)))
    assert visitor.json("/api/diff")["after"] == 3


def test_a_one_site_crawl_says_why_it_has_no_host_topics(visit, workspace):
    snapshot_of(workspace, {"http://a.test/": '<a href="/b">next</a>', "http://a.test/b": "end"})
    rank(workspace)
    visitor = visit(workspace)
    assert "--tensor-level page" in notice(visitor.page("/topics"))
    assert all(visitor.get(view).status_code < 500 for view in VIEWS)


def test_plain_ids_have_pages_but_no_map(visit, odd_ids):
    visitor = visit(odd_ids)
    for name in IDS:
        page = visitor.page(f"/node?name={quote(name)}")
        assert len(names(card(page, "Who links to it"))) == 1
        assert all(href.startswith(("/", "#")) for href in page.xpath("//@href"))
    assert notice(visitor.page("/map", 404))
    assert all(visitor.get(view).status_code < 500 for view in VIEWS)


def test_on_postgresql_views_answer_and_a_nul_is_no_fault(visit, postgres_url, tmp_path):
    workspace = Workspace(tmp_path / "workspace", postgres_url)
    rank_demo(workspace)
    visitor = visit(workspace)
    assert {view: visitor.get(view).status_code for view in VIEWS} == dict.fromkeys(VIEWS, 200)
    for field in ("node", "by", "topic"):
        assert visitor.get(f"/api/history?node=a&{field}=%00").status_code in (200, 404), field
