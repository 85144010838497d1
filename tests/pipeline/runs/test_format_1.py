"""New rankers on a snapshot of format 1, and the inputs of the runs that came with it."""

import shutil

import pytest
from support.freezing import FROZEN
from support.rankings import scores_of, sql

from anchorrank.pipeline import RankOptions, clusters, rank
from anchorrank.pipeline.results.node_labels import node_categories, node_clusters
from anchorrank.pipeline.runs.stored_inputs import pagerank_problem, run_tensor
from anchorrank.ranking import pagerank
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow


@pytest.fixture
def old(tmp_path):
    shutil.unpack_archive(FROZEN / "format-1.tar.xz", tmp_path, filter="data")
    return Workspace(tmp_path / "workspace")


def test_the_inputs_of_its_runs_are_rebuilt(old):
    problem = pagerank_problem(old)
    assert pagerank(problem.matrix).scores == pytest.approx(problem.scores, abs=1e-9)
    stored = sorted(value for (value,) in sql(old, "SELECT value FROM latest_tensor"))
    assert sorted(run_tensor(old, old.snapshot()).array.data) == stored
    assert node_categories(old) is node_clusters(old) is None


def test_content_pagerank_uses_the_markup_and_says_how_to_import_again(old):
    rankers = ("content-pagerank", "clusters", "tophits")
    run = rank(old, RankOptions(ranker=rankers, level=("page", "section")))
    assert {report.status for report in run.rankers} == {"done"}
    assert "anchorrank import" in run.rankers[0].note
    assert scores_of(old, "content-pagerank") != pytest.approx(scores_of(old))
    assert clusters(old, "section")
