import gzip
import logging
import pickle

import pytest
from hypothesis import given
from support.link_tables import open_splits, read_nodes, read_table
from support.properties import edited, edits, seeded

from anchorrank.errors import InputError
from anchorrank.pipeline.inputs.links.reader import read_table_split, write_categories
from anchorrank.pipeline.inputs.seeds.categories import read_categories

EDGES = "Source,Target,Type,Id,Weight\n0,1,Directed,0,1\n2,1,Directed,1,1\n"
NODES = "Id,Label,Category\n0,a.test,Tea\n1,b.test,Tea\n2,c.test,Café\n3,d.test,Café\n"
LINKS = [("a.test", "b.test"), ("c.test", "b.test")]


@pytest.fixture
def folder(save, tmp_path):
    def folder(**files):
        for name, content in files.items():
            save(content, f"graph/{name.replace('__', '/')}")
        return tmp_path / "graph"

    return folder


def categories(path, **options):
    file = path.parent / "categories.csv"
    write_categories(open_splits(path, **options), file)
    return (
        {(entry.category, entry.url) for entry in read_categories(file)} if file.exists() else None
    )


def test_a_node_table_is_the_same_however_it_was_saved(save, save_in_any_form):
    edges, nodes = save(EDGES, "edges.csv"), save_in_any_form(NODES)
    assert read_table(edges, nodes=nodes) == (LINKS, {})
    assert read_nodes(edges, nodes=nodes).keys() == {f"{name}.test" for name in "abcd"}
    assert ("Café", "d.test") in categories(edges, nodes=nodes)


@pytest.mark.parametrize(
    "nodes",
    [
        NODES,
        "0,a.test\n1,b.test\n2,c.test\n3,d.test\n",
        "0\ttest.a\t7\n1\ttest.b\t1\n2\ttest.c\t1\n3\ttest.d\t2\n",
        "Nummer;Rechner\n0;a.test\n1;b.test\n2;c.test\n3;d.test\n",
        "a.test\t0\nb.test\t1\nc.test\t2\nd.test\t3\n",
        ",name\n0,a.test\n1,b.test\n2,c.test\n3,d.test\n",
        "host,node_id\nd.test,3.0\nc.test,2.0\nb.test,1.0\na.test,0.0\n",
        "".join(f'{{"id": {n}, "domain": "{name}.test"}}\n' for n, name in enumerate("abcd")),
    ],
)
def test_a_node_table_is_found_in_the_folder_whatever_it_is_called(folder, nodes):
    path = folder(one=EDGES, two=nodes)
    assert read_table(path) == (LINKS, {})
    assert len(read_nodes(path)) == 4


@pytest.mark.parametrize(
    ("nodes", "link", "facts"),
    [
        ("Id,Label\nash,Ash tree\nelm,Elm tree\n", ("Ash tree", "Elm tree"), {}),
        ("Id,Label\nash,Tree\nelm,Tree\n", ("ash", "elm"), {"title": "Tree"}),
        ("Id,Label\n1,ash\n2,elm\n", ("ash", "elm"), {}),
        ("id,label,url\nash,Ash,a.test\nelm,Elm,e.test\n", ("a.test", "e.test"), {"title": "Ash"}),
        ("id,label\nash,Ash\n", ("Ash", "elm"), {}),
        ("ash Ash tree\nelm Wych elm tree\n", ("Ash tree", "Wych elm tree"), {}),
        ("ash\nelm\n", ("ash", "elm"), {}),
    ],
)
def test_a_node_is_named_by_its_address_or_a_distinct_label(folder, nodes, link, facts):
    path = folder(edges="Source,Target\nash,elm\n", nodes=nodes)
    assert read_table(path) == ([link], {})
    assert read_nodes(path)[link[0]] == facts


def test_common_crawls_graph_may_be_in_compressed_parts(folder):
    def packed(text):
        return gzip.compress(text.encode())

    path = folder(
        vertices__0=packed("0\tcom.apple\n1\tcom.example.www\n"),
        vertices__1=packed("2\torg.wikipedia.de\n3\tuk.co.bbc\n"),
        edges__0=packed("0\t2\n1\t2\n"),
        edges__1=packed("2\t3\n3\t9\n"),
        ranks="#harmonicc_pos\t#harmonicc_val\t#host_rev\n1\t3.2E7\tcom.apple\n2\t1.5\tuk.co.bbc\n",
    )
    wiki = "de.wikipedia.org"
    links = [("apple.com", wiki), ("www.example.com", wiki), (wiki, "bbc.co.uk")]
    assert read_table(path) == (links, {"unlisted-node": 1})
    assert read_table(path / "edges", nodes=path / "vertices")[0] == links
    assert read_table(path, node_kind="id")[0][0] == ("com.apple", "org.wikipedia.de")


def test_hosts_that_are_written_forwards_are_not_reversed(folder):
    path = folder(edges="0 1\n", vertices="0 de.wikipedia.org\n1 news.example.com\n")
    assert read_table(path)[0] == [("de.wikipedia.org", "news.example.com")]


def test_the_reversed_copy_of_an_adjacency_list_is_skipped(folder, caplog):
    path = folder(
        adj_list="0: 1 -1\n1: -1\n",
        inv_adj_list="0: -1\n1: 0 -1\n",
        nodes="2\n\n0 (5) [R]\nhttp://a.test\nAsh\n0 1\n\n1 (9) [O]\nhttp://b.test\n\n1 0\n",
    )
    assert read_table(path) == ([("http://a.test/", "http://b.test/")], {})
    assert read_nodes(path)["http://a.test/"] == {"title": "Ash"}
    assert "inv_adj_list accompanies adj_list" in caplog.text


def test_the_parts_of_a_link_table_are_not_taken_for_node_tables(folder):
    assert len(read_table(folder(one="a,b\n", two="b,c\nd,e\n", three="1 2\n3 4\n"))[0]) == 5


@pytest.mark.parametrize(
    ("nodes", "expected"),
    [
        ("0 7\n1 7\n2 8\n", {("7", "0"), ("7", "1"), ("8", "2")}),
        ("id,topic\n0,Tea\n0,Pots\n1,\n", {("Tea", "0"), ("Pots", "0")}),
        ('{"id": 0, "categories": ["Tea", "#1"]}\n', {("Tea", "0"), ("#1", "0")}),
        ("Id,Label\n0,Ash\n", None),
    ],
)
def test_categories_are_kept_as_a_category_table(folder, nodes, expected):
    assert categories(folder(edges="0 1\n2 1\n", labels=nodes)) == expected


def test_a_graph_file_keeps_its_categories_and_takes_a_node_table(save):
    nodes = "".join(f"node [ id {n} value {n % 2} ] " for n in range(4))
    graph = save(f"graph [ directed 1 {nodes} edge [ source 0 target 1 ] ]", "graph.gml")
    assert categories(graph) == {(str(n % 2), str(n)) for n in range(4)}
    assert read_table(graph, nodes=save(NODES))[0] == LINKS[:1]


def test_a_directory_of_topics_in_the_folder_adds_no_nodes(folder, caplog):
    path = folder(links="a.test,b.test\n", directory="category,url\nTea,a.test\nTea,z.test\n")
    assert read_nodes(path) == {}
    assert "is a category table, for --topics or --nodes" in caplog.text
    assert len(read_nodes(path / "links", nodes=path / "directory")) == 2


def test_a_node_table_beside_a_named_file_is_only_pointed_out(folder, caplog):
    caplog.set_level(logging.INFO)
    assert read_nodes(folder(edges=EDGES, nodes=NODES) / "edges") == {}
    assert "nodes in the same folder is not read. To use it, add --nodes." in caplog.text


def test_a_label_may_be_a_number(folder):
    path = folder(edges="1 3\n", nodes="1 Emma\n2 Ulysses\n3 1984\n")
    assert read_table(path)[0] == [("Emma", "1984")]


def test_each_folder_has_its_own_ids(folder):
    other = NODES.replace(".test", ".example")
    path = folder(a__edges=EDGES, a__nodes=NODES, b__edges=EDGES, b__nodes=other)
    assert read_table(path)[0][1:3] == [LINKS[1], ("a.example", "b.example")]
    with pytest.raises(InputError, match='node "0" has more than one label'):
        read_table(folder(a__more=other))


def test_a_node_table_of_another_graph_is_skipped_or_refused(folder, caplog):
    path = folder(edges="from,to\nash,elm\n", nodes=NODES)
    assert read_nodes(path) == {}
    assert 'such as "ash", "elm", and is skipped' in caplog.text
    with pytest.raises(InputError, match="lists none of the nodes"):
        read_table(path / "edges", nodes=path / "nodes")


@pytest.mark.parametrize("ids", [("5", "6"), ("5", "900"), ("05", "x")])
def test_names_reach_a_worker_process(folder, ids):
    first, second = ids
    path = folder(
        edges=f"from,to\n{first},{second}\n7,{first}\n", nodes=f"id,label\n{second},B\n{first},A\n"
    )
    split = pickle.loads(pickle.dumps(open_splits(path)[0]))
    links = next(read_table_split(split)).links
    assert (links["source"].to_pylist(), links["target"].to_pylist()) == (["A", "7"], ["B", "A"])


@pytest.mark.slow
@seeded(20)
@given(changes=edits)
def test_a_damaged_node_table_is_read_or_refused(save, changes):
    try:
        nodes = read_nodes(save(EDGES, "edges"), nodes=save(edited(NODES.encode(), changes)))
    except InputError:
        return
    assert all(nodes)


@pytest.mark.parametrize(("edges", "first"), [("0 1\n2 1\n", 0), ("1 2\n3 2\n", 1)])
@pytest.mark.parametrize("names", ["ash\nelm\noak\n", "name,group\nash,1\nelm,1\noak,2\n"])
def test_links_may_refer_to_the_rows_of_a_list_of_names(folder, caplog, names, edges, first):
    caplog.set_level(logging.INFO)
    assert read_table(folder(edges=edges, names=names))[0] == [("ash", "elm"), ("oak", "elm")]
    assert f"counted from {first}" in caplog.text


def test_rows_are_not_counted_if_the_links_do_not_show_the_first_number(save):
    with pytest.raises(InputError, match="lists none of the nodes"):
        read_table(save("1 2\n"), nodes=save("ash\nelm\noak\n", "names"))


@pytest.mark.parametrize(("ids", "edges"), [("123", "0 1\n1 2\n"), ("012", "1 2\n2 3\n")])
def test_files_that_count_from_different_numbers_are_refused(folder, ids, edges):
    nodes = "id,label\n" + "".join(f"{number},tree {number}\n" for number in ids)
    with pytest.raises(InputError, match="count from 0 and the other from 1"):
        read_table(folder(edges=edges, nodes=nodes))


def test_an_unlisted_node_is_reported_and_never_merged_with_a_label(folder, caplog):
    path = folder(edges="1 2\n2 7\n", nodes="id,label\n1,ash\n2,elm\n")
    assert read_table(path)[0] == [("ash", "elm"), ("elm", "7")]
    assert 'does not list, such as "7"' in caplog.text
    assert read_table(folder(nodes="id,label\n1,7\n2,elm\n"))[0] == [("1", "2"), ("2", "7")]


@pytest.mark.parametrize(
    ("edges", "name", "nodes", "member"),
    [
        ("a,b\nb,c\n", "trees", "a,tall\nb,tall\nc,short\nd,short\n", ("short", "d")),
        ("1 2\n2 3\n", "communities", "1 0\n2 0\n3 1\n4 1\n", ("1", "4")),
        ("1 2\n2 3\n", "x.content", "1 0 1 ai\n2 1 0 ai\n3 1 1 db\n4 1 0 db\n", ("db", "4")),
    ],
)
def test_the_classes_of_nodes_are_not_read_as_links(folder, edges, name, nodes, member):
    path = folder(**{"graph": edges, name: nodes})
    assert len(read_table(path)[0]) == 2
    assert member in categories(path)


def test_the_parts_of_a_table_of_links_stay_links(folder):
    path = folder(one="a,tea\nb,tea\nc,jam\n", two="a,jam\nb,jam\nc,tea\n")
    assert len(read_table(path)[0]) == 6
