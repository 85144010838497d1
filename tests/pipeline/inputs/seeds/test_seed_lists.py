import pytest
from hypothesis import given
from support.properties import edited, edits, seeded

from anchorrank.errors import InputError
from anchorrank.pipeline.inputs.node_names import spellings, typed_url
from anchorrank.pipeline.inputs.seeds.seed_lists import read_nodes, read_seeds

A, B = "https://a.test/", "https://b.test/"


@pytest.mark.parametrize(
    "text",
    [
        "https://a.test/caf%C3%A9\nb.test\n",
        "URL\nhttps://a.test/café\nB.TEST\nb.test\n",
        "Name,Web site,Since\nCafé à côté,https://a.test/café,2001\nBee,b.test,2002\n",
    ],
    ids=["list", "with a header", "table"],
)
def test_seeds_are_the_same_however_they_were_saved(save_in_any_form, text):
    assert read_seeds(save_in_any_form(text)) == [f"{A}caf%C3%A9", B]


@pytest.mark.parametrize(
    ("text", "seeds"),
    [
        (f"{A}#top  # the first, and best\n\n  b.test\t# second\n", [A, B]),
        (f"{A}@52.1,4.3\n{B}x;jsessionid=1\n", [f"{A}@52.1,4.3", f"{B}x;jsessionid=1"]),
        (f"{A}docs,\n{B}docs,\n", [f"{A}docs", f"{B}docs"]),
        (f"{A}docs Manual\n{B}docs Guide\n", [f"{A}docs", f"{B}docs"]),
        (f'- <{A}>\n2. "{B}",\n', [A, B]),
        ("a.test, b.test\n", [A, B]),
        (f"Arts\t{A}\nScience\t{B}\n", [A, B]),
        (f"Referrer,URL\n{B},{A}\n", [A]),
        ("https://me:p%40ss@a.test/\n", ["https://me:p%40ss@a.test/"]),
    ],
)
def test_lists_are_read_as_people_type_them(save, text, seeds):
    assert read_seeds(save(text)) == seeds


@pytest.mark.parametrize(
    ("typed", "url"),
    [
        (" Example.org/a ", "https://example.org/a"),
        ("localhost:8000", "http://localhost:8000/"),
        ("192.0.2.1", "http://192.0.2.1/"),
        ("example.org:443", "https://example.org/"),
        ("me@example.org", None),
        ("mailto:me@example.org", None),
        ("ftp://example.org", None),
        ("3.14", None),
    ],
)
def test_a_bare_host_gets_the_likely_scheme(typed, url):
    assert typed_url(typed) == url


def test_a_line_that_is_not_a_url_is_named_without_its_password(save, caplog):
    assert read_seeds(save(f"htp://me:secret@a.test/\n{B}\n")) == [B]
    assert 'line 1: "htp://a.test/" is not a URL' in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [("# none yet\n", "lists no seeds"), ("\nsome words\n", "line 2"), ("http:/[\n", "line 1")],
)
def test_a_list_without_a_seed_is_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read_seeds(save(text))


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("United States\nParis, Texas\n17\n", ["United States", "Paris, Texas", "17"]),
        ("New York\nNew Delhi\n", ["New York", "New Delhi"]),
        ("score;Node\n1;Bede\n", ["Bede"]),
        ("Bede\nAmazon.com\nColumba\n", ["Bede", "Amazon.com", "Columba"]),
        ("Trusted sites\nhttp://me:pw@a.test/\nb.test\n", ["http://a.test/", "b.test"]),
    ],
)
def test_nodes_may_be_names_or_ids(save, text, nodes):
    assert read_nodes(save(text)) == nodes


def test_an_entry_is_looked_up_as_written_first():
    names = spellings("HTTP://www.a.test/docs", "url")
    assert (names[0], names[-1]) == ("http://www.a.test/docs", "https://a.test/docs/")
    assert spellings("https://A.test:443/docs", "host") == ["a.test", "www.a.test"]


@pytest.mark.slow
@seeded(20)
@given(edits)
def test_a_damaged_list_is_read_or_refused(save, changes):
    try:
        seeds = read_seeds(save(edited(f'Name,URL\n"A, a",{A}\nB,b.test # x\n'.encode(), changes)))
    except InputError:
        return
    assert all(seed.startswith("http") for seed in seeds)


@pytest.mark.parametrize(
    ("text", "seeds"), [(f'["{A}", "{B}"]\n', [A, B]), (f"{A}Boys'\n", [f"{A}Boys'"])]
)
def test_a_closing_quote_is_removed_only_with_an_opening_one(save, text, seeds):
    assert read_seeds(save(text)) == seeds
