import csv
import gzip
import io
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.link_tables import read_table
from support.properties import edited, edits, seeded
from support.shared import shared_file

from anchorrank.crawler.urls import parse_url
from anchorrank.errors import InputError
from anchorrank.pipeline.inputs.files import text_decoding
from anchorrank.pipeline.inputs.files.csv_injection import escape_formula
from anchorrank.pipeline.inputs.links.reader import split_link_tables
from anchorrank.storage.graph_types import LinkFlag

A, B = "http://a.test/", "http://b.test/"
BODY = f"{A},{B},Un café à côté,2\n{B},HTTP://A.test#top,Déjà vu,0.5\n"


@pytest.mark.parametrize("header", ["", "Source URL,TARGET,anchor_text,Weight\n"])
def test_a_table_is_the_same_however_it_was_saved(save_in_any_form, header):
    found = read_table(save_in_any_form(header + BODY), "source target anchor weight")
    assert found == ([(A, B, "Un café à côté", 2), (B, A, "Déjà vu", 0.5)], {})


@pytest.mark.parametrize(
    ("text", "kind", "links"),
    [
        ("# FromNodeId\tToNodeId\n0\t007\n", "id", [("0", "007")]),
        ("% asym\n  1   2\n2\t3 \n", "id", [("1", "2"), ("2", "3")]),
        ("1 2 {'weight': 3}\n2 3 {}\n", "id", [("1", "2"), ("2", "3")]),
        ("1 2 3 4\n2\n3 1\n4 1 2\n", "id", [*zip("111344", "234112", strict=True)]),
        ("```\n1,2.0\n2,1.0\n```\n", "id", [("1", "2"), ("2", "1")]),
        ("1 200\t3\n", "id", [("1 200", "3")]),
        ("u,v\n1,2\n", "id", [("1", "2")]),
        ("New York,NA\nnull,index.html\n", "id", [("New York", "NA"), ("null", "index.html")]),
        ("a.html,b.html\n", "id", [("a.html", "b.html")]),
        ("source,target\n#a,#b\nsource,target\n", "id", [("#a", "#b")]),
        ("WWW.A.org.,bücher.de:8080\n", "host", [("www.a.org", "xn--bcher-kva.de:8080")]),
        (f"Verweis;Seite\n{A};{B}\n", "url", [(A, B)]),
        (f"id,to,from\n7,{A},{B}\n", "url", [(B, A)]),
        (f"7,{A},{B}\n", "url", [(A, B)]),
        (f"URL,Referrer\n{A},{B}\n", "url", [(B, A)]),
        (f"{A}x/y,/z\n{A},b.org/p\n", "url", [(f"{A}x/y", f"{A}z"), (A, "https://b.org/p")]),
        (f"{A}a,b {B}\n{A} {B}c,d\n", "url", [(f"{A}a,b", B), (A, f"{B}c,d")]),
        (f"http://me:pw@a.test/\t{B}\n", "url", [(A, B)]),
    ],
)
def test_the_ends_of_links_and_their_kind_are_found(save, text, kind, links):
    assert split_link_tables([save(text)])[0].kind == kind
    assert read_table(save(text)) == (links, {})


def test_columns_can_be_chosen_by_name_or_number(save):
    path = save("Wer;Wen;Wie oft;Wort\na.org;b.org;3;x\n")
    choices = {"source_column": "wen", "target_column": "1", "weight_column": "Wie oft"}
    found = read_table(path, "source target weight anchor", anchor_column="4", **choices)
    assert found == ([("b.org", "a.org", 3, "x")], {})


def test_a_unix_time_is_a_date_and_not_a_weight(save):
    links, _ = read_table(save("1 2 1217567877\n2 3 1217573801\n"), "weight time")
    assert links == [(None, 1217567877_000_000), (None, 1217573801_000_000)]


def test_a_weight_that_most_rows_lack_is_read(save):
    assert read_table(save("1 2\n1 3\n3 1 0.5\n"), "weight")[0] == [(1,), (1,), (0.5,)]


def test_a_node_in_an_adjacency_list_may_be_named_like_a_direction(save):
    links, _ = read_table(save("a: b mutual\nb: a mutual\nc:\n"))
    assert links == [("a", "b"), ("a", "mutual"), ("b", "a"), ("b", "mutual")]


def test_words_after_two_urls_are_the_anchor(save):
    path = save(f"{A} {B} read  more\n{B} {A} back\n")
    assert read_table(path, "anchor")[0] == [("read more",), ("back",)]


def test_a_stray_quote_swallows_no_row(save):
    anchors = ['"Best" pizza', '5" disk', '"never closed', "plain"]
    path = save("".join(f"{A}\t{B}\t{anchor}\n" for anchor in anchors))
    assert read_table(path, "anchor") == ([(anchor,) for anchor in anchors], {})


def test_rows_that_give_no_link_are_counted(save):
    rows = [
        f"{A},{B},",
        f"{A},,1",
        A,
        f"{A},mailto:x,1",
        f"http://[,{B},1",
        f"{A},{B},-1",
        f"{A},{B},x",
    ]
    links, dropped = read_table(save("\n".join(["source,target,weight", *rows])), "weight")
    once = dict.fromkeys(("empty-cell", "malformed-row", "other-scheme", "invalid-url"), 1)
    assert (links, dropped) == ([(1,)], once | {"invalid-weight": 2})


@pytest.mark.parametrize(
    ("cells", "weights"),
    [
        (["1,5", "1.234", "1,234", "1.234,5"], [1.5, 1234, 1.234, 1234.5]),
        (["1.5", "1.234", "1,234", "1,234.5"], [1.5, 1.234, 1234, 1234.5]),
        (["1 234", "50%", "1e3"], [1234, 0.5, 1000]),
    ],
)
def test_weights_are_read_as_spreadsheets_write_them(save, cells, weights):
    path = save("from;to;weight\n" + "".join(f"a;b;{cell}\n" for cell in cells))
    assert read_table(path, "weight")[0] == [(weight,) for weight in weights]


@pytest.mark.parametrize("title", ["", '"All Inlinks"\n'])
def test_only_the_hyperlinks_of_screaming_frogs_export_count(save, title):
    path = save(
        f"{title}Type,Source,Destination,Alt Text,Anchor,Follow,Target,Link Position\n"
        f'"HREF","{A}","{B}","Logo","","false","_blank","Navigation"\n'
        f'"IMG","{A}","{A}logo.png","","","true","","Content"\n'
        f'"Hyperlink","{B}","{A}","","Home","true","","Content"\n'
    )
    links = [(B, "Logo", LinkFlag.NOFOLLOW | LinkFlag.NAV), (A, "Home", 0)]
    assert read_table(path, "target anchor flags") == (links, {"not-a-hyperlink": 1})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no links"),
        ("source,target\n", "holds no links"),
        (f"{A}\n{B}\n", "line 1: found no columns of sources and targets"),
        (f"\ncategory,url\nArts,{A}\n", 'line 2: found no columns .* "category", "url"'),
        ("Id,Label\n1,One\n2,Two\n", "found no columns"),
        ("Dear all, here are\nthe links that you\nasked me for\nlast week\n", "prose"),
        ("from;to;weight\na;b;1\na;c;1,234\n", 'line 3: the weight "1,234"'),
        ("<!DOCTYPE html><html><body>Not found", "<html>"),
        ('{\n"nodes": [],\n"links": []\n}', "not JSON Lines"),
        (bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 and no more", "cut-off zip"),
        (b"\xd0\xcf\x11\xe0", "Office"),
        (pickle.dumps([(A, B)]), "a pickle"),
        (gzip.compress(BODY.encode())[:-9], "cut off"),
    ],
)
def test_a_file_that_is_not_a_table_of_links_is_refused_with_its_cause(save, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content))


@pytest.mark.parametrize("above", ["", "source,target\n", "a,b\n" * 70_000], ids=len)
@pytest.mark.parametrize("end", ["", "\na,b\n"], ids=len)
def test_a_line_past_the_limit_is_refused_wherever_it_is(save, monkeypatch, above, end):
    monkeypatch.setattr(text_decoding, "MAX_LINE_BYTES", 1 << 20)
    with pytest.raises(InputError, match="line of more than 1 MiB"):
        read_table(save(f"{above}a,{'b' * (1 << 20)}{end}"))


def test_a_row_that_begins_with_a_spreadsheet_error_is_not_a_comment(save):
    path = save(f"source,target\n#N/A,{A}\n# note\n{A},{B}\n")
    assert read_table(path) == ([(A, B)], {"invalid-url": 1})


def test_a_long_first_row_is_read(save):
    path = save(f"source,target,anchor\na,b,{'x' * 600_000}\nb,c,y\n")
    assert read_table(path) == ([("a", "b"), ("b", "c")], {})


@pytest.mark.parametrize(
    ("text", "link"),
    [
        ("New\xa0York Boston\nBoston Salem\n", ("New\xa0York", "Boston")),
        ('New\xa0York "Cape Cod"\nBoston Salem\n', ("New\xa0York", "Cape Cod")),
        (f"{A}\xa0{B}\n{B}\xa0{A}\n", (A, B)),
    ],
)
def test_a_no_break_space_is_part_of_a_name_but_not_of_a_url(save, text, link):
    assert read_table(save(text))[0][0] == link


def test_a_code_page_is_detected_late_in_a_file(save, caplog):
    path = save(("a,b,plain\n" * 30_000 + "a,b,très élégant\n").encode("cp1252"))
    assert read_table(path, "anchor")[0][-1] == ("très élégant",)
    assert "windows-1252" in caplog.text


def test_splits_never_divide_a_quoted_cell(save):
    anchor = 'one\nx,y,z\n"two"\n'
    quoted = anchor.replace('"', '""')
    path = save("source,target,anchor\n" + "".join(f'{n},0,"{quoted}"\r\n' for n in range(2000)))
    assert len(split_link_tables([path], split_bytes=997)) > 40
    links, dropped = read_table(path, "source anchor", split_bytes=997)
    assert (links, dropped) == ([(str(n), anchor.strip()) for n in range(2000)], {})


cells = st.text("ab é=+-@'\",;\t\n#%\\", min_size=1, max_size=6).map(str.strip).filter(bool)


@seeded(25)
@given(st.lists(st.tuples(cells, cells, cells), min_size=1, max_size=12), st.sampled_from(",;\t"))
def test_what_a_csv_writer_wrote_is_read_back(save, rows, delimiter):
    rows = [(f"n{source}" if source[0] in "#%" else source, *rest) for source, *rest in rows]
    text = io.StringIO()
    guarded = [map(escape_formula, row) for row in rows]
    csv.writer(text, delimiter=delimiter).writerows([("source", "target", "anchor"), *guarded])
    assert read_table(save(text.getvalue()), "source target anchor") == (rows, {})


url_parts = st.lists(st.sampled_from([*"a0-._/?#%:@\\'^|`{[~ A", "%2e", "%2E", "xn--", "0x", ".."]))


@seeded(30)
@given(st.lists(url_parts.map("".join), min_size=1, max_size=20), st.sampled_from(["", "a.b/"]))
def test_urls_are_normalised_as_those_of_pages_are(save, tails, start):
    urls = [f"http://{start}{tail}".strip() for tail in tails]
    links, _ = read_table(save("from\tto\n" + "".join(f"{A}\t{url}\n" for url in urls)), "target")
    assert links == [(url,) for url in map(parse_url, urls) if url]


@pytest.mark.slow
@seeded(30)
@given(edits, st.sampled_from(["utf-8", "utf-16", "cp1252"]))
def test_a_damaged_table_is_read_or_refused(save, changes, encoding):
    text = f'source,target,anchor,weight,rel\n{BODY}"{A}",{B},"a\nb",1,ugc\n'
    try:
        links, _ = read_table(save(edited(text.encode(encoding), changes)), split_bytes=50)
    except InputError:
        return
    assert all(source and target for source, target in links)


@pytest.mark.parametrize(
    ("name", "links", "nodes"),
    [
        ("hollins-links.tsv.gz", 23_875, 6_012),
        ("web-Google_10k.txt", 78_323, 10_000),
        ("wikispeedia-links.tsv", 119_882, 4_592),
        ("ldbc-pagerank-input.txt", 246, 50),
        ("screamingfrog-all-inlinks.csv", 2_691, None),
    ],
)
@pytest.mark.slow
def test_public_samples_give_their_known_links(name, links, nodes):
    found, _ = read_table(shared_file(f"data/graphs/{name}"), split_bytes=300_000)
    assert len(found) == links
    assert nodes in (None, len({node for link in found for node in link}))
