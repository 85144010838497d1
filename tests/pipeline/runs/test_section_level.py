import networkx as nx
import pytest
from support.contents import fingerprints_of
from support.rankings import rank_links, scores_of, sql
from support.snapshots import snapshot_of

from anchorrank.pipeline import RankOptions, blend_topics, rank, to_arrow, topics
from anchorrank.pipeline.exports.options import ExportOptions
from anchorrank.pipeline.results.node_labels import node_sections
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow

WEB = {
    "http://b.test/ann/1": '<a href="/bob/1">kilns</a> <a href="/ann/2">more</a>',
    "http://b.test/ann/2": '<a href="/cat/1">owls</a>',
    "http://b.test/bob/1": '<a href="/cat/1">barn owls</a> <a href="/cat/1">owls</a>',
    "http://b.test/cat/1": '<a href="/bob/1">kilns</a> <a href="http://z.test/">Ann</a>',
    "http://z.test/": '<a href="http://b.test/ann/1">diary</a>',
}
GRAPH = nx.DiGraph([("Ann", "Bob"), ("Ann", "Cat"), ("Bob", "Cat"), ("Cat", "Bob"), ("Cat", "Ann")])
SECTIONS = "Ann,b.test/ann\nAnn,z.test\nBob,b.test/bob\nCat,b.test/cat\n"


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    """Run 1 has default sections, run 2 those of a file that is gone, and run 3 has none."""
    folder = tmp_path_factory.mktemp("section-level")
    workspace = Workspace(folder / "workspace")
    before = fingerprints_of(snapshot_of(workspace, WEB))
    (folder / "sections.csv").write_text(SECTIONS)
    (folder / "topics.csv").write_text("Birds,http://b.test/cat/1\nClay,b.test/bob/\n")
    (folder / "trusted.txt").write_text("http://z.test/\n")
    rank(workspace, RankOptions(ranker="pagerank", level="section"))
    files = {name: next(folder.glob(f"{name}.*")) for name in ("sections", "topics", "trusted")}
    run = rank(workspace, RankOptions(level="section", solver="blockrank", **files))
    files["sections"].unlink()
    rank(workspace, RankOptions(ranker="degree"))
    assert fingerprints_of(workspace.snapshot()) == before
    return workspace, run


def test_every_ranker_runs_on_sections(ranked):
    workspace, run = ranked
    assert {(report.level, report.status) for report in run.rankers} == {("section", "done")}
    assert scores_of(workspace, level="section") == pytest.approx(nx.pagerank(GRAPH, tol=1e-12))
    trust = nx.pagerank(GRAPH, personalization={"Ann": 1}, tol=1e-12)
    assert scores_of(workspace, "trustrank", "section") == pytest.approx(trust)
    assert sql(
        workspace, "SELECT DISTINCT node FROM latest_scores WHERE level = 'section' ORDER BY 1"
    ) == [("Ann",), ("Bob",), ("Cat",)]


def test_each_run_keeps_its_own_sections(ranked):
    workspace, _ = ranked
    defaults = ["b.test/ann", "b.test/ann", "b.test/bob", "b.test/cat", "z.test"]
    assert scores_of(workspace, level="section", run=1).keys() == set(defaults)
    assert node_sections(workspace, run=3).to_pylist() == defaults
    assert node_sections(workspace).to_pylist() == ["Ann", "Ann", "Bob", "Cat", "Ann"]


def test_topics_are_among_sections(ranked):
    workspace, _ = ranked
    assert topics(workspace, "owls")[0].authorities[0].node == "Cat"
    assert blend_topics(workspace, "kiln").authorities[0].node == "Bob"


def test_the_exported_graph_is_of_the_runs_sections(ranked):
    edges = to_arrow(ranked[0], "graph", ExportOptions(level="section")).to_pylist()
    assert {(edge["source"], edge["target"]) for edge in edges} == set(GRAPH.edges)


def test_a_sections_file_adds_the_level_and_the_next_snapshot_starts_warm(workspace, tmp_path):
    (tmp_path / "sections.csv").write_text(SECTIONS)
    for _ in range(2):
        snapshot_of(workspace, WEB)
        run = rank(workspace, RankOptions(ranker="pagerank", sections=tmp_path / "sections.csv"))
    assert [(r.level, r.warm_start) for r in run.rankers] == [
        (level, True) for level in ("page", "section", "host")
    ]


def test_plain_ids_have_no_sections(workspace):
    run = rank_links(workspace, "a>b", level=("page", "section"))
    assert [report.reason for report in run.skipped] == [
        "it needs hosts, and the nodes are plain ids."
    ]
    assert node_sections(workspace) is None
