import pytest
from support.contents import names_of
from support.rankings import rank_links, scores_of

from anchorrank.pipeline import RankOptions, TableOptions, import_files, rank, top
from anchorrank.pipeline.results.node_labels import node_categories
from anchorrank.pipeline.runs import seed_sets


def categories_of(workspace, level="page"):
    labels = node_categories(workspace, level).to_pylist()
    return dict(zip(names_of(workspace.snapshot(), level), labels, strict=True))


def test_categories_follow_links_in_both_directions(workspace, tmp_path):
    (tmp_path / "topics.csv").write_text("category,url\nBirds,owl\nCrafts,kiln\n")
    links = "owl>nest fan>owl kiln>clay x>y"
    rank_links(workspace, links, ranker="topic-pagerank", topics=tmp_path / "topics.csv")
    assert categories_of(workspace) == (
        dict.fromkeys(["owl", "nest", "fan"], "Birds")
        | dict.fromkeys(["kiln", "clay"], "Crafts")
        | dict.fromkeys("xy")
    )


def test_affinity_prefers_what_is_specific_to_what_everyone_links_to(workspace, tmp_path):
    (tmp_path / "topics.csv").write_text("category,url\nMusic,a\nMusic,b\nMusic,c\n")
    links = "a>jazz b>jazz c>jazz jazz>usa a>usa b>usa c>usa "
    links += " ".join(f"{n}>usa" for n in range(30))
    rank_links(workspace, links, ranker="topic-affinity", topics=tmp_path / "topics.csv")
    assert top(workspace, topic="Music")[0].node == "usa"
    affinity = scores_of(workspace, "topic-affinity", topic="Music")
    assert affinity["jazz"] > 0 > affinity["usa"]


def test_the_demos_hosts_get_their_categories(demo_workspace):
    found = categories_of(demo_workspace, "host")
    assert found["spares.test"] == found["jaguarclub.test"] != found["bigcats.test"]


@pytest.mark.parametrize(("limit", "inferred"), [(100, "Birds"), (1, None)])
def test_a_node_table_gives_the_categories(workspace, tmp_path, monkeypatch, limit, inferred):
    monkeypatch.setattr(seed_sets, "_MAX_IMPORTED_CATEGORIES", limit)
    (tmp_path / "edges.csv").write_text("source,target\nowl,nest\nkiln,clay\n")
    (tmp_path / "nodes.csv").write_text("id,category\nowl,Birds\nkiln,Crafts\nnest,\nclay,\n")
    import_files(
        workspace, tmp_path / "edges.csv", tables=TableOptions(nodes=tmp_path / "nodes.csv")
    )
    rank(workspace, RankOptions(ranker=("pagerank", "topic-pagerank")))
    found = categories_of(workspace)
    assert (found["owl"], found["kiln"], found["nest"]) == ("Birds", "Crafts", inferred)
