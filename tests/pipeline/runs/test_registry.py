import numpy as np
import pytest
from support.rankings import import_links, rank_links, scores_of, sql

from anchorrank.errors import InputError, UsageError
from anchorrank.pipeline import RankOptions, rank, register_ranker
from anchorrank.pipeline.runs import registry
from anchorrank.ranking import hits, pagerank

pytestmark = pytest.mark.slow

PLUGIN = """
from anchorrank.pipeline import register_ranker

@register_ranker
def in_links(adjacency):
    return adjacency.sum(axis=0)
"""


@pytest.fixture(autouse=True)
def empty_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})


def test_a_registered_function_is_run_with_the_others_and_stored(workspace):
    @register_ranker
    def name_length(adjacency, names):
        return [len(name) for name in names.to_pylist()]

    rank_links(workspace, "a>bbb bbb>cc", ranker=())
    query = "SELECT node, score FROM latest_scores WHERE score_name = 'name-length' ORDER BY rank"
    assert sql(workspace, query) == [("bbb", 3), ("cc", 2), ("a", 1)]


def test_results_of_the_built_in_functions_bring_their_figures(workspace):
    register_ranker(lambda adjacency: pagerank(adjacency.T), name="reverse")
    register_ranker(lambda adjacency: hits(adjacency.T), name="mirror")
    run = rank_links(workspace, "a>b", ranker=("reverse", "mirror"))
    assert run.rankers[0].error_bound <= 1e-10
    assert scores_of(workspace, "reverse")["a"] == pytest.approx(0.649123, abs=1e-6)
    assert scores_of(workspace, "mirror-hub") == {"b": 1, "a": 0}


def test_a_ranker_that_changes_its_matrix_does_not_affect_the_others(workspace):
    def wipe(adjacency):
        adjacency.data[:] = 0
        return np.zeros(2)

    register_ranker(wipe)
    register_ranker(lambda adjacency: adjacency.sum(axis=0), name="after")
    rank_links(workspace, "a>b", ranker=("wipe", "after"))
    assert scores_of(workspace, "after") == {"b": 1, "a": 0}


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda _: [1.0], "shape (1,)"),
        (lambda _: [1.0, np.nan], "NaN or infinite"),
        (lambda _: None, "returned a NoneType"),
        (lambda _: {"a": 1}, "returned a dict"),
        (lambda _: 1 / 0, "ZeroDivisionError: division by zero ("),
    ],
)
def test_a_broken_ranker_fails_alone_and_reports_its_error(workspace, function, reason):
    register_ranker(function, name="faulty")
    run = rank_links(workspace, "a>b", ranker=("faulty", "pagerank"))
    assert [report.status for report in run.rankers] == ["done", "failed"]
    assert reason in run.failed[0].reason


@pytest.mark.parametrize("name", ["pagerank", "hits-hub", "../up", "two words", "x" * 41])
def test_a_name_that_is_taken_or_invalid_is_refused(name):
    with pytest.raises(UsageError, match="name of a"):
        register_ranker(len, name=name)


def test_a_plugin_file_counts_only_for_the_run_that_names_it(workspace, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    rank_links(workspace, "a>b", ranker="in-links", plugin=tmp_path / "mine.py")
    assert scores_of(workspace, "in-links") == {"b": 1, "a": 0}
    with pytest.raises(UsageError, match='no ranker "in-links"'):
        rank(workspace, RankOptions(ranker="in-links"))


@pytest.mark.parametrize(
    ("code", "message"),
    [("x = 1", "registers no ranker"), ("def (", "SyntaxError"), ("\nimport nosuch", "line 2")],
)
def test_a_broken_plugin_is_refused_before_the_run(workspace, tmp_path, code, message):
    (tmp_path / "mine.py").write_text(code)
    import_links(workspace, "a>b")
    with pytest.raises(InputError, match=message):
        rank(workspace, RankOptions(plugin=tmp_path / "mine.py"))


def test_an_installed_package_offers_rankers_by_entry_point(workspace, tmp_path, monkeypatch):
    (tmp_path / "owl_rankers.py").write_text("def count(a):\n    return a.sum(axis=1)\n")
    (info := tmp_path / "owl_rankers-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: owl-rankers\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[anchorrank.rankers]\nout-links = owl_rankers:count\n")
    monkeypatch.syspath_prepend(tmp_path)
    rank_links(workspace, "a>b", ranker="out-links")
    assert scores_of(workspace, "out-links") == {"a": 1, "b": 0}
