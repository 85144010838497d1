import shutil

import networkx as nx
import pytest
from support.demo import copy_workspace, rank_demo
from support.rankings import rank_links, scores_of

from anchorrank.pipeline import RankOptions, diff, rank
from anchorrank.pipeline.results.catalog import list_rankings
from anchorrank.pipeline.results.vectors import read_vector

pytestmark = pytest.mark.slow

FAMILY = {"content-pagerank", "pagerank", "topic-pagerank", "trustrank"}
LINKS = [(f"n{a}", f"n{b}") for a, b in nx.scale_free_graph(300, seed=1).edges() if a != b]


def test_pagerank_starts_from_the_previous_scores_by_name_and_ends_at_the_same(workspace):
    rank_links(workspace, LINKS)
    # The new nodes sort first, so every other node gets a new number.
    changed = [*LINKS, *((f"a{n}", "b") for n in range(3))]
    warm = rank_links(workspace, changed, solver="power").rankers[0]
    scores = scores_of(workspace)
    cold = rank(workspace, RankOptions(ranker="pagerank", solver="power", warm_start=False))
    assert (warm.warm_start, cold.rankers[0].warm_start) == (True, False)
    assert warm.iterations < cold.rankers[0].iterations
    assert scores == pytest.approx(scores_of(workspace), abs=2e-10)


def test_an_unchanged_web_gets_the_same_scores_and_only_the_pagerank_family_starts_warm(
    demo_workspace, tmp_path
):
    workspace = copy_workspace(demo_workspace, tmp_path / "copy")
    run = rank_demo(workspace)
    assert {report.ranker for report in run.rankers if report.warm_start} == FAMILY
    for old, new in zip(*(list_rankings(workspace, run=n) for n in (1, 2)), strict=True):
        assert read_vector(workspace, new).tolist() == read_vector(workspace, old).tolist(), new
    assert not any(diff(workspace).counts.values())


def test_an_unrelated_graph_starts_cold(workspace):
    rank_links(workspace, "a>b")
    assert not rank_links(workspace, "x>y a>y").rankers[0].warm_start


def test_a_fixed_number_of_steps_starts_from_the_uniform_vector(workspace):
    rank_links(workspace, "a>b")
    rank_links(workspace, "a>b", iterations=1)
    assert scores_of(workspace) == pytest.approx({"a": 0.2875, "b": 0.7125})


def test_missing_files_of_the_previous_run_cost_only_the_warm_start(workspace):
    rank_links(workspace, "a>b")
    shutil.rmtree(workspace.runs)
    run = rank_links(workspace, "a>b")
    assert (run.id, run.status, run.rankers[0].warm_start) == (2, "complete", False)
