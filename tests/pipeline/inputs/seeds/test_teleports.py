import logging

import pytest

from anchorrank.errors import InputError
from anchorrank.pipeline.inputs.seeds.teleports import read_teleports


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("# seeds\na.test\nb.test\n", {"a.test": 1, "b.test": 1}),
        ("a.test,2\nb.test,0.5\na.test,1\n", {"a.test": 3, "b.test": 0.5}),
        ("url\tweight\na.test\t25%\nb.test\t\n", {"a.test": 0.25, "b.test": 1}),
        ("Weight,Title,URL\n2,Owls,a.test\n3,Kilns,b.test\n", {"a.test": 2, "b.test": 3}),
        ("url,title\na.test,Owls\nb.test,Kilns\n", {"a.test": 1, "b.test": 1}),
        ("a.test,Home,900\nb.test,Club,10\n", {"a.test": 900, "b.test": 10}),
        ("Rank,Seite,Besuche\n1,a.test,900\n2,b.test,10\n", {"a.test": 900, "b.test": 10}),
        ("1,a.test\n2,b.test\n", {"a.test": 1, "b.test": 1}),
        ("7 2\n8 3\n", {"7": 2, "8": 3}),
        ("7\n8\n", {"7": 1, "8": 1}),
        ("who,how much\nash,2\nelm,3\n", {"ash": 2, "elm": 3}),
    ],
)
def test_a_teleport_file_is_a_list_or_a_table_with_weights(save, text, weights):
    assert read_teleports(save(text)) == weights


def test_the_only_column_of_numbers_is_the_weight(save_in_any_form, caplog):
    caplog.set_level(logging.INFO)
    path = save_in_any_form("url,title,visits\na.test,Home,900\nc.test,Club,10\n")
    assert read_teleports(path) == {"a.test": 900, "c.test": 10}
    assert 'weights are taken from "visits"' in caplog.text


def test_several_columns_of_numbers_are_refused(save):
    with pytest.raises(InputError, match='any of "clicks", "views" could hold the weights'):
        read_teleports(save("url,clicks,views\na.test,1,2\n"))


@pytest.mark.parametrize("weight", ["-1", "lots", "inf"])
def test_an_invalid_weight_is_named_with_its_line(save, weight):
    with pytest.raises(InputError, match=f'line 2: "{weight}" is not a weight'):
        read_teleports(save(f"a.test,2\nb.test,{weight}\n"))
