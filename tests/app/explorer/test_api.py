import json

import pytest

from anchorrank.app.main import main

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("address", "command"),
    [
        ("status", "status"),
        ("top?by=topic-pagerank&topic=Cars&n=7", "top --by topic-pagerank --topic Cars -n 7"),
        ("topics?q=jaguar&n=3", "topics jaguar -n 3"),
        ("communities?level=host&n=3", "communities --level host -n 3"),
        ("explain?node=bigcats.test&n=5", "explain bigcats.test -n 5"),
        ("diff?level=host&n=4", "diff --level host -n 4"),
        ("top?internal=true&n=4", "top --internal -n 4"),
        ("clusters?level=host&n=3", "clusters --level host -n 3"),
        ("history?node=bigcats.test&level=host", "history bigcats.test"),
        ("suggest?url=bigcats.test/puma", "suggest bigcats.test/puma"),
        (
            "what-if?source=http://skyatlas.test/&target=http://sourdough.test/&n=3",
            "what-if --add http://skyatlas.test/ http://sourdough.test/ -n 3",
        ),
    ],
)
def test_a_route_returns_what_its_command_prints(address, command, history, two_runs, capsys):
    assert main([*command.split(), "--format", "json", "-w", str(two_runs.path)]) == 0
    assert history.json(f"/api/{address}") == json.loads(capsys.readouterr().out)


@pytest.fixture(scope="module")
def history(visit, two_runs):
    return visit(two_runs)


def test_search_gives_the_command_lines_results_page_by_page(demo, demo_workspace, capsys):
    command = "search jaguar --by topic-pagerank --prior Cars=9 -n 6 --format json -w"
    assert main([*command.split(), str(demo_workspace.path)]) == 0
    answer = demo.json("/api/search?q=jaguar&by=topic-pagerank&prior=Cars%3D9&n=3&offset=3")
    assert answer["results"] == json.loads(capsys.readouterr().out)[3:]


def test_runs_history_and_agreement(history):
    assert [run["id"] for run in history.json("/api/runs")] == [2, 1]
    points = history.json("/api/history?node=luckyspin.test&level=host")
    assert [(point["run_id"], point["rank"]) for point in points] == [(1, 1), (2, 1)]
    assert history.json("/api/history?node=nowhere.test&level=host") == []
    same = history.json("/api/agreement?first=topic-pagerank:Cars&second=topic-pagerank:cars")
    assert same == pytest.approx({"overlap": 1, "kendall_tau": 1})


def test_links_between_hosts_count_only_those_that_carry_rank(demo):
    assert demo.json("/api/host-links?source=wetlands.test&target=pagehouse.test&n=1") == {
        "source": "wetlands.test",
        "target": "pagehouse.test",
        "links": 2,
        "anchors": [{"anchor": "Web hosting by Pagehouse", "links": 2}],
        "pages": [
            {"source": "http://wetlands.test/", "target": "http://pagehouse.test/", "links": 1}
        ],
    }
    assert demo.json("/api/host-links?source=dailyledger.test&target=luckyspin.test")["links"] == 0


def test_the_description_has_every_route_and_bounds_every_parameter(demo):
    paths = demo.json("/openapi.json")["paths"]
    routes = "status runs top agreement topics communities search explain history diff host-links"
    routes += " findings suggest what-if clusters topic-anchors timeline"
    assert list(paths) == [f"/api/{route}" for route in routes.split()]
    for path, methods in paths.items():
        assert list(methods) == ["get"]
        assert methods["get"]["responses"].keys() == {"200", "4XX"}
        for parameter in methods["get"].get("parameters", []):
            schema = json.dumps(parameter["schema"])
            bounds = ("aximum", "maxLength", "enum", "boolean")
            assert any(bound in schema for bound in bounds), (path, parameter["name"])


@pytest.mark.parametrize(
    ("address", "status", "reason"),
    [
        ("top?n=0", 422, "parameter n"),
        ("top?n=1001", 422, "less than or equal to 1000"),
        ("top?by=topic-pagerank", 400, "needs a --topic"),
        ("top?run=5", 404, "no run 5"),
        ("search?q=a&root_set=5000", 422, "parameter root_set"),
        ("explain?node=%00%ff", 404, "has no"),
        ("diff", 404, "run"),
        ("diff?before=2011-03", 404, "no run or period"),
        ("what-if?source=a", 400, "differ"),
        ("nothing", 404, "not found"),
    ],
)
def test_an_error_is_json_with_a_reason(demo, address, status, reason):
    error = demo.json(f"/api/{address}", status)
    assert error.keys() == {"problem", "advice"}
    assert reason in error["problem"]
