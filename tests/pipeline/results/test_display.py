import json

from lxml import html
from support.rankings import rank_links

from anchorrank.pipeline import diff, status, top

MARKUP = "<img src=x onerror=alert(1)>"


def shown(result):
    return html.fragment_fromstring(result._repr_html_(), create_parent=True)


def test_a_list_of_records_is_a_table_of_the_columns_that_have_values(workspace):
    rank_links(workspace, [(f"n{n}", MARKUP) for n in range(70)])
    rows = top(workspace, n=0)
    table = shown(rows)
    assert table.xpath("//th/text()") == ["rank", "node", "score"]
    assert table.xpath("//tbody/tr[1]/td/text()")[:2] == ["1", MARKUP]
    assert "The first 60 of 71 rows" in table.text_content()
    assert isinstance(rows, list)
    assert json.dumps(top(workspace, contains="absent")) == "[]"
    assert top(workspace, contains="absent")._repr_html_() is None


def test_a_diff_and_a_status_are_shown_as_tables(shop):
    captions = shown(diff(shop)).xpath("//caption//text()")
    assert captions[:3] == ["pagerank by page, from run 1 to run 2", "Died: 1", "Came back: 1"]
    state = shown(status(shop))
    assert state.xpath("//caption//text()") == ["Snapshot 2", "Run 2: complete"]
    assert state.xpath("//tr[th='folded']/td/text()") == ["redirect: 1"]
