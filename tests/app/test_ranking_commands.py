import csv
import json
import re
import shlex
import subprocess
import sys

import pytest
from support.demo import copy_workspace, rank_demo
from support.rankings import SHOP, chain_of_pages, import_links, rank_links, rank_years, shop  # noqa: F401

from anchorrank.app.main import main

pytestmark = pytest.mark.slow


@pytest.fixture
def call(capsys):
    def call(workspace, *words, status=0):
        assert main([*map(str, words), "-w", str(workspace.path)]) == status
        printed = capsys.readouterr()
        if status:
            return printed.err
        return json.loads(printed.out) if "json" in words else printed.out

    return call


def test_top_prints_rank_node_and_score(workspace, call):
    import_links(workspace, "a>b")
    assert "Skipped trustrank (page): it needs trusted seeds" in call(workspace, "rank")
    unfetched = {"title": None, "http_status": None, "dead": False, "noindex": None}
    assert call(workspace, "top", "--by", "indegree", "-n", 0, "--format", "json") == [
        {"rank": 1, "node": "b", "score": 1, **unfetched},
        {"rank": 2, "node": "a", "score": 0, **unfetched},
    ]
    assert call(workspace, "top", "-n", 1).split() == ["rank", "node", "score", "1", "b", "0.6491"]


@pytest.mark.parametrize(
    "flags",
    ["--ranker salsa --level host --links inter-domain", "--ranker communities --snapshot 1"],
)
def test_the_command_that_rank_suggests_shows_the_run(workspace, call, flags):
    rank_links(workspace, [("http://a.test/", "http://b.test/")])
    rank_links(workspace, [("http://a.test/", "http://b.test/")])
    suggested = call(workspace, "rank", *flags.split()).split("Next: anchorrank ")[1]
    assert "b.test" in call(workspace, *shlex.split(suggested)[:-2])


def test_top_says_when_its_scores_are_not_of_the_newest_snapshot(workspace, capsys):
    rank_links(workspace, "a>b")
    import_links(workspace, "b>c")
    main(["top", "-w", str(workspace.path)])
    assert "of snapshot 1, and there is a newer one" in capsys.readouterr().err


def test_top_loads_no_array_library_and_no_migrations(demo_workspace):
    code = "import sys; from anchorrank.app.main import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", code, "top", "-w", demo_workspace.path]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "http://luckyspin.test/" in printed
    assert not {"numba", "scipy", "numpy", "pyarrow", "alembic", "prefect"} & set(printed.split())


def test_status_describes_a_snapshot_before_and_after_it_is_ranked(workspace, call):
    import_links(workspace, "a>b a>a")
    state = call(workspace, "status", "--format", "json")
    assert (state["pages"], state["links"], state["hosts"], state["run"]) == (0, 2, 0, None)
    assert state["dropped"] == {"self-link": 1}
    assert "To rank it: anchorrank rank" in call(workspace, "status")
    call(workspace, "rank", "--ranker", "hits-hub", "--ranker", "PageRank")
    run = call(workspace, "status", "--format", "json")["run"]
    assert [report["ranker"] for report in run["rankers"]] == ["pagerank", "hits"]
    (row,) = csv.DictReader(call(workspace, "status", "--format", "csv").splitlines())
    assert (row["run_status"], row["dropped.self-link"]) == ("complete", "1")


def test_rank_exits_1_when_a_ranker_fails_and_2_on_a_usage_error(workspace, call):
    import_links(workspace, "a>b b>c c>a a>c")
    flags = [
        "--solver",
        "power",
        "--max-iterations",
        1,
        "--ranker",
        "pagerank",
        "--ranker",
        "salsa",
    ]
    assert "pagerank (page) failed" in call(workspace, "rank", *flags, status=1)
    assert "partial" in call(workspace, "status")
    assert "--damping is 2.0" in call(workspace, "rank", "--damping", 2, status=2)


def test_a_config_file_brings_a_plugin_to_the_command_line(workspace, tmp_path, call):
    plugin = (
        "from anchorrank.pipeline import register_ranker as r\nr(lambda a: [1, 5], name='mine')"
    )
    (tmp_path / "mine.py").write_text(plugin)
    (tmp_path / "rank.toml").write_text('plugin = ["mine.py"]\nranker = "mine"\n')
    import_links(workspace, "a>b")
    call(workspace, "rank", "--config", tmp_path / "rank.toml")
    assert call(workspace, "top", "--by", "mine", "--format", "csv").split()[1] == "1,b,5.0,,"


def test_names_stay_text_in_a_terminal_and_in_a_spreadsheet(workspace, call):
    rank_links(workspace, [("[bold]a\x1b[2J", "=1+1")])
    table = call(workspace, "top")
    assert ("[bold]a" in table, "\x1b" in table) == (True, False)
    assert "1,'=1+1," in call(workspace, "top", "--format", "csv")


def test_topics_have_the_documented_keys_in_every_format(demo_workspace, call):
    best, *_ = call(demo_workspace, "topics", "telescope", "--format", "json")
    assert list(best)[:5] == ["factor", "weight", "terms", "authorities", "hubs"]
    assert (list(best["terms"][0]), list(best["hubs"][0])) == (["term", "score"], ["node", "score"])
    leader = best["authorities"][0]["node"]
    assert leader in call(demo_workspace, "topics", "telescope", "-n", 1)
    assert leader in call(demo_workspace, "topics", "telescope", "--blend")
    assert f",authority,1,{leader}," in call(demo_workspace, "topics", "--format", "csv")
    assert "--blend needs a word" in call(demo_workspace, "topics", "--blend", status=2)


def test_communities_are_printed_under_their_terms(demo_workspace, call):
    (first,) = call(demo_workspace, "communities", "-n", 1, "--format", "json")
    assert call(demo_workspace, "communities").startswith(f"1. {first['terms'][0]['term']}, ")


def test_diff_shows_the_farm_vanish_and_prune_removes_its_run(demo_workspace, tmp_path, call):
    workspace = copy_workspace(demo_workspace, tmp_path / "copy")
    rank_demo(workspace, without=("bonusring",), ranker="pagerank")
    changes = call(workspace, "diff", 1, 2, "--level", "host", "--format", "json")
    assert changes["fell"][0]["node"] == "luckyspin.test"
    assert "Links lost" in call(workspace, "diff")
    assert "\nfell,luckyspin.test,1," in call(
        workspace, "diff", "--level", "host", "--format", "csv"
    )
    assert call(workspace, "prune", "--keep", 1, "--dry-run").startswith("Would remove")
    assert call(workspace, "prune", "--keep", 1, "--format", "json")["runs"] == [1]
    assert call(workspace, "prune", "--keep", 1) == "Nothing to remove.\n"


@pytest.mark.parametrize("command", ["rank", "status", "top", "topics", "communities", "diff"])
def test_a_mistyped_workspace_is_named_and_not_made(workspace, call, command):
    assert "there is no workspace at" in call(workspace, command, status=1)
    assert not workspace.path.exists()


def test_top_marks_dead_and_noindex_pages_and_keeps_titles_as_text(shop, call):  # noqa: F811
    table = call(shop, "top")
    assert re.search(r"/terms +\S+ +500 dead\n", table)
    assert re.search(r"/basket +\S+ +200 noindex +=Basket\n", table)
    assert "dead" not in call(shop, "top", "--internal")
    rows = list(csv.DictReader(call(shop, "top", "--contains", "bask", "--format", "csv").split()))
    assert [(row["title"], row["http_status"]) for row in rows] == [("'=Basket", "200")]


def test_diff_leads_with_what_happened(shop, call):  # noqa: F811
    table = call(shop, "diff")
    headings = ["Died: 1", "Came back: 1", "Moved: 1", "Other changes", "New: 1", "Rose", "Overlap"]
    assert sorted(headings, key=table.index) == headings
    assert re.search(rf"/tea/white +won links from {SHOP}/\w+, {SHOP}/\w+ and 1 more\n", table)
    change = {"node": f"{SHOP}/terms", "before": 200, "after": 500}
    assert change in call(shop, "diff", "--format", "json")["status_changes"]
    assert f"\ndied,{SHOP}/terms,,,,,,200,500\n" in call(shop, "diff", "--format", "csv")
    assert 'no run or period "last"' in call(shop, "diff", "last", status=1)


def test_status_shows_folds_and_the_span_of_time(shop, call):  # noqa: F811
    state = call(shop, "status", "--format", "json")
    assert (state["folded"], state["last_capture"][:10]) == ({"redirect": 1}, "2020-01-02")
    table = call(shop, "status")
    assert "Captured on 2020-01-02" in table
    assert re.search(r"folded +count\nredirect +1", table)


def test_periods_are_shown_by_status_and_history_and_taken_by_diff(workspace, call):
    rank_years(workspace, {year: chain_of_pages(year - 2009) for year in (2011, 2012)})
    assert "2 periods, from 2011 to 2012" in call(workspace, "status")
    assert call(workspace, "diff", 2011, 2012, "--format", "json")["period_before"] == "2011"
    lines = call(workspace, "history", "a.test/2").splitlines()
    assert [line.split()[:3] for line in lines] == [
        ["period", "run", "rank"],
        ["2011", "1", "1"],
        ["2012", "2", "2"],
    ]
    (last,) = call(workspace, "history", "a.test", "-n", 1, "--format", "json")
    assert (last["period"], last["rank"]) == ("2012", 1)
