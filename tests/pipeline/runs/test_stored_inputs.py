import igraph
import numpy as np
import pytest
from support.demo import copy_workspace
from support.rankings import sql
from support.snapshots import snapshot_of

from anchorrank.errors import NotFoundError, UsageError
from anchorrank.pipeline import RankOptions, rank
from anchorrank.pipeline.runs.stored_inputs import pagerank_problem, run_tensor
from anchorrank.ranking import pagerank

pytestmark = pytest.mark.slow

SEEDS = "http://bigcats.test/,3\nhttp://sourdough.test/,1\n"


@pytest.fixture(scope="module")
def demo(demo_workspace, tmp_path_factory):
    return copy_workspace(demo_workspace, tmp_path_factory.mktemp("stored-inputs") / "workspace")


def rank_pages(workspace, by="pagerank", **options):
    return rank(workspace, RankOptions(ranker=by, level="page", keep_top=1, **options)).id


@pytest.mark.parametrize("by", ["pagerank", "content-pagerank"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weighted": True, "damping": 0.6, "back_button": True},
        {"skip_boilerplate": True, "links": "inter-host"},
    ],
)
def test_the_rebuilt_problem_has_the_stored_scores(demo, tmp_path, by, options):
    (tmp_path / "jump.csv").write_text(SEEDS)
    run = rank_pages(demo, by, teleport=tmp_path / "jump.csv", **options)
    (tmp_path / "jump.csv").unlink()
    problem = pagerank_problem(demo, by, run=run)
    edges = problem.matrix.tocoo()
    graph = igraph.Graph(edges.shape[0], np.transpose(edges.coords).tolist(), directed=True)
    expected = graph.personalized_pagerank(
        damping=problem.damping, reset=problem.teleport.tolist(), weights=edges.data.tolist()
    )
    assert problem.scores == pytest.approx(expected, abs=1e-9)
    assert (problem.matrix.nnz > problem.links.nnz) == ("back_button" in options)
    pages = problem.snapshot.find(["http://bigcats.test/", "http://bigcats.test/jaguar"])
    assert problem.counts(pages, pages[0]).tolist() == [False, "links" not in options]


@pytest.mark.parametrize("dangling", ["teleport", "uniform"])
@pytest.mark.parametrize("file_now", [SEEDS, "http://almanac.test/\n", None])
def test_a_teleport_vector_that_was_not_stored_is_recovered(demo, tmp_path, dangling, file_now):
    file = tmp_path / "jump.csv"
    file.write_text(SEEDS)
    run = rank_pages(demo, teleport=file, dangling=dangling)
    expected = pagerank_problem(demo, run=run).teleport.copy()
    next((demo.runs / str(run)).glob("*/teleport.npy")).unlink()
    file.write_text(file_now) if file_now else file.unlink()
    problem = pagerank_problem(demo, run=run)
    assert problem.teleport == pytest.approx(expected, abs=0 if file_now == SEEDS else 1e-9)
    solved = pagerank(problem.matrix, teleport=problem.teleport, dangling=problem.dangling)
    assert solved.scores == pytest.approx(problem.scores, abs=1e-9)


def test_scores_that_were_stopped_early_cannot_replace_a_missing_file(demo, tmp_path):
    (tmp_path / "jump.csv").write_text(SEEDS)
    run = rank_pages(demo, teleport=tmp_path / "jump.csv", iterations=2)
    next((demo.runs / str(run)).glob("*/teleport.npy")).unlink()
    assert not pagerank_problem(demo, run=run).converged
    (tmp_path / "jump.csv").unlink()
    with pytest.raises(NotFoundError, match="can no longer be read"):
        pagerank_problem(demo, run=run)


def test_only_the_two_pageranks_have_a_problem(demo):
    with pytest.raises(UsageError, match="Use pagerank or content-pagerank"):
        pagerank_problem(demo, "trustrank")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tensor": "paper", "scaling": "rarity"},
        {"back_button": True, "stemming": False, "tensor_level": "domain"},
    ],
)
def test_the_rebuilt_tensor_is_the_one_that_was_decomposed(demo, options):
    run = rank(demo, RankOptions(ranker="tophits", factors=1, **options))
    tensor = run_tensor(demo, demo.snapshot())
    names, entries = tensor.names, zip(*tensor.array.coords, tensor.array.data, strict=True)
    stored = f"SELECT source, target, term, value FROM latest_tensor WHERE run_id = {run.id}"
    assert sorted(
        (names[i], names[j], tensor.terms[k], value) for i, j, k, value in entries
    ) == sorted(sql(demo, stored))


def test_without_a_run_the_tensor_is_the_one_that_rank_would_build(workspace):
    pages = {f"http://a.test/{n}": f'{n} <a href="/owls">owls</a>' for n in range(2)}
    snapshot = snapshot_of(workspace, pages)
    tensor = run_tensor(workspace, snapshot)
    assert (tensor.level, tensor.terms, tensor.array.nnz) == ("page", ["owls"], 2)
    assert run_tensor(workspace, snapshot, level="host").array.nnz == 0
