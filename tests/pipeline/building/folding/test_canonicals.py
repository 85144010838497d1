"""Each case is a host of its own, so that one import serves them all."""

import pyarrow.compute as pc
import pytest
from support.contents import names_of
from support.snapshots import html, snapshot_of
from support.warcs import response

from anchorrank.storage import Workspace

MENU = " ".join(f"menu{n}" for n in range(300))
ARTICLE = " ".join(f"word{n}" for n in range(40))
OTHERS = {f"/other/{n}": html(f"{MENU} Other page {n}.") for n in range(3)}


def listing(page):
    return html("Shoes", *(f"/item/{page}{n}" for n in range(5)), canonical="/list")


# The pages of each case, and the verdict on those that name another URL as their canonical.
CASES = {
    "timestamp": (
        {
            f"/a{q}": html(f"All about kettles. Served at {len(q)}.", canonical="/a")
            for q in ("", "?x")
        },
        "believed",
    ),
    "print": (
        OTHERS
        | {
            "/a": html(f"{MENU} {ARTICLE}", title="Kettles | Shop"),
            "/print/a": html(ARTICLE, title="Kettles", canonical="/a"),
        },
        "believed",
    ),
    "uncaptured": (
        {f"/a?x={n}": html(f"{ARTICLE} {n}", canonical="/a") for n in range(2)},
        "believed",
    ),
    "home": (
        {
            f"/{n}": html(f"{MENU} All about {n} kettles.", title="Shop", canonical="/")
            for n in ("", *"abcd")
        },
        "different-content",
    ),
    "titles": (
        {"/": html("Text.", title="Home"), "/a": html("Text.", title="Guide", canonical="/")},
        "different-content",
    ),
    "pagination": ({"/list": listing(1), "/list?page=2": listing(2)}, "different-content"),
    "uncaptured-list": ({"/list?page=2": listing(2), "/list?page=3": listing(3)}, "not-fetched"),
    "elsewhere": ({"/a": html("Text.", canonical="http://home.test/")}, "other-host"),
    "dead": ({"/a": html("Text.", canonical="/gone")}, "dead"),
}


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    pages = {
        f"http://{name}.test{url}": page for name in CASES for url, page in CASES[name][0].items()
    }
    gone = response("http://dead.test/gone", "", status=404)
    workspace = Workspace(tmp_path_factory.mktemp("canonicals") / "workspace")
    return snapshot_of(workspace, pages, records=[gone])


@pytest.mark.parametrize("case", CASES)
def test_a_canonical_is_believed_only_where_the_pages_agree(snapshot, case):
    is_in_case = pc.starts_with(pc.field("url"), f"http://{case}.test/")
    rows = snapshot.url_table(filter=is_in_case & (pc.field("canonical") != pc.field("url")))
    verdict = CASES[case][1]
    assert set(rows["canonical_verdict"].to_pylist()) == {verdict}
    assert set(rows["fold"].to_pylist()) == {"canonical" if verdict == "believed" else None}


def test_a_believed_canonical_that_was_not_captured_gets_the_page(snapshot):
    node = names_of(snapshot).index("http://uncaptured.test/a")
    assert snapshot.pages.get(node).text.startswith(ARTICLE)
    assert (snapshot.crawled[node], snapshot.statuses[node]) == (True, 200)


def test_the_canonicals_of_different_pages_get_a_warning(snapshot):
    (note,) = snapshot.summary.notes
    assert "rel=canonical on 6 pages" in note
    assert "http://home.test/ (4 pages)" in note
