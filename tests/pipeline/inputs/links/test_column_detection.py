"""Files that would give a wrong graph if their first two columns were taken for the links."""

import pytest
from support.link_tables import read_table

from anchorrank.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        ",u,v\n0,5,6\n1,6,7\n",
        ",u,v\n41,5,6\n17,6,7\n",
        ",0,1\n0,5,6\n1,6,7\n",
        '"","V1","V2"\n"1",5,6\n"2",6,7\n',
        "id,u,v\n1,5,6\n2,6,7\n",
        "#,source,target\n1,5,6\n2,6,7\n",
        "#;u;v\n1;5;6\n2;6;7\n",
        "5 -> 6\n6 -> 7\n",
        "5: 6\n6: 7\n7:\n",
    ],
)
def test_row_numbers_and_punctuation_are_no_nodes(save, text):
    assert read_table(save(text), "source target weight") == (
        [("5", "6", None), ("6", "7", None)],
        {},
    )


@pytest.mark.parametrize("text", ["id,parent\n1,5\n2,6\n", "#\tfrom\tto\n1\t5\n2\t6\n"])
def test_nodes_that_happen_to_count_up_stay_nodes(save, text):
    assert read_table(save(text))[0] == [("1", "5"), ("2", "6")]


def test_an_adjacency_list_may_have_a_colon_after_each_source(save):
    assert read_table(save("1: 2 3\n2: 3 1\n"))[0] == [*zip("1122", "2331", strict=True)]


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("a b {'weight': 2.5}\nb c {'weight': 3}\n", [2.5, 3]),
        ("a b {'day': 1, 'weight': np.float64(2.5)}\nb c {'day': 2, 'x': 4}\n", [2.5, 1]),
        ("a\tb\t{'weight': 2.5}\nb\tc\t{}\n", [2.5, 1]),
        ("a b {'day': 1}\nb c {'day': 2}\n", [None, None]),
    ],
)
def test_the_attributes_that_networkx_writes_give_the_weight(save, text, weights):
    rows, _ = read_table(save(text), "source target anchor weight")
    assert rows == [("a", "b", None, weights[0]), ("b", "c", None, weights[1])]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n", "Matrix Market"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n1 2\n', "Pajek"),
        ('Creator "me"\ngraph\n[\n  node [\n    id 0\n  ]\n]\n', "GML"),
        ("digraph G {\n  a -> b\n}\n", "DOT"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,4,5,0\n", "adjacency matrix"),
        ("0 1 0\n1 0 1\n0 0 1\n", "adjacency matrix"),
    ],
)
def test_other_ways_to_write_a_graph_are_refused_by_name(save, text, kind):
    with pytest.raises(InputError, match=kind):
        read_table(save(text))
