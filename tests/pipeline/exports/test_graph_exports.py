import igraph
import networkx as nx
import numpy as np
import pytest
import pyttb
from support.demo import copy_workspace, write_demo_warc
from support.odd_web import CATEGORY, IDS, ODD_URL
from support.rankings import SHOP, rank_shop

from anchorrank.pipeline import ExportOptions, SnapshotOptions, export, import_files, to_arrow, top
from anchorrank.pipeline.exports import tables

READERS = {"gexf": nx.read_gexf, "graphml": nx.read_graphml}
each_format = pytest.mark.parametrize("extension", READERS)


def edges(workspace, **options):
    table = to_arrow(workspace, "graph", ExportOptions(**options))
    return {tuple(row.values()) for row in table.to_pylist()}


@each_format
def test_networkx_reads_the_graph_with_its_scores(extension, demo_workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "ROWS_PER_BATCH", 20)
    export(
        demo_workspace, "graph", path := tmp_path / f"g.{extension}", ExportOptions(level="host")
    )
    graph = READERS[extension](path)
    assert type(graph) is nx.DiGraph
    assert set(graph.edges) == edges(demo_workspace, level="host")
    for name, topic in (("pagerank", None), ("topic-pagerank:Cars", "Cars")):
        stored = top(demo_workspace, "pagerank", "host", topic=topic, n=0)
        assert nx.get_node_attributes(graph, name) == {one.node: one.score for one in stored}


@each_format
def test_markup_in_urls_and_categories_stays_text(extension, odd_web, tmp_path):
    export(odd_web, "graph", path := tmp_path / f"g.{extension}")
    node = READERS[extension](path).nodes[ODD_URL]
    assert node["label"] == ODD_URL
    assert node[f"topic-pagerank:{CATEGORY}"] > 0


@each_format
def test_a_control_character_becomes_its_picture(extension, odd_ids, tmp_path):
    export(odd_ids, "graph", path := tmp_path / f"g.{extension}")
    names = [name.replace("\x07", "␇") for name in IDS]
    ring = {(names[i], names[(i + 1) % len(names)], i + 0.5) for i in range(len(names))}
    assert set(READERS[extension](path).edges.data("weight")) == ring


def test_igraph_finds_the_same_pagerank_in_graphml(demo_workspace, tmp_path):
    export(demo_workspace, "graph", path := tmp_path / "g.graphml")
    graph = igraph.Graph.Read_GraphML(str(path))
    assert graph.pagerank() == pytest.approx(graph.vs["pagerank"], abs=1e-9)


@each_format
def test_our_own_import_reads_the_graph_back(extension, demo_workspace, workspace, tmp_path):
    export(
        demo_workspace, "graph", path := tmp_path / f"g.{extension}", ExportOptions(weighted=True)
    )
    import_files(workspace, [path], SnapshotOptions(workers=1))
    assert edges(workspace) == edges(demo_workspace, weighted=True)


@each_format
def test_a_new_snapshot_gets_no_scores_of_the_old_one(extension, demo_workspace, tmp_path, caplog):
    workspace = copy_workspace(demo_workspace, tmp_path / "copy")
    warc = write_demo_warc(tmp_path / "less.warc", without=("bonusring",))
    import_files(workspace, [warc], SnapshotOptions(workers=1))
    export(workspace, "graph", path := tmp_path / f"g.{extension}")
    assert READERS[extension](path).nodes["http://almanac.test/"] == {
        "label": "http://almanac.test/"
    }
    assert "no stored scores" in caplog.text


@pytest.mark.parametrize("web", ["demo_workspace", "odd_web", "odd_ids"])
def test_pyttb_reads_the_tensor_under_its_labels(web, request, tmp_path):
    workspace = request.getfixturevalue(web)
    entries, *labels = export(workspace, "tensor", tmp_path / "web.tns").files
    assert [path.name for path in labels] == ["web-nodes.map", "web-terms.map"]
    nodes, terms = (path.read_text(encoding="utf-8").splitlines() for path in labels)
    lines = np.loadtxt(entries)
    shape = (len(nodes), len(nodes), len(terms))
    tensor = pyttb.sptensor(lines[:, :3].astype(int) - 1, lines[:, 3:], shape)
    read = {
        (nodes[i], nodes[j], terms[k]): value
        for (i, j, k), (value,) in zip(tensor.subs, tensor.vals, strict=True)
    }
    assert read == {
        tuple(row[key].replace("\n", " ") for key in ("source", "target", "term")): row["value"]
        for row in to_arrow(workspace, "tensor").to_pylist()
    }


def test_the_section_graph_has_the_sections_of_its_run(workspace, tmp_path):
    (file := tmp_path / "sections.csv").write_text(f"name,prefix\nDrinks,{SHOP}/tea/\n")
    rank_shop(workspace, ranker="pagerank", level="section", sections=file)
    options = ExportOptions(level="section")
    export(workspace, "graph", path := tmp_path / "g.graphml", options)
    graph = nx.read_graphml(path)
    assert "Drinks" in graph
    assert set(graph.edges) == edges(workspace, level="section")
    scores = {
        row["node"]: row["score"] for row in to_arrow(workspace, "scores", options).to_pylist()
    }
    assert nx.get_node_attributes(graph, "pagerank") == scores
    assert scores == pytest.approx(nx.pagerank(graph, tol=1e-13, max_iter=999), abs=1e-9)
