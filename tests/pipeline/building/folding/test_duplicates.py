"""Each case is a host of its own, so that one import serves them all."""

import pytest
from support.contents import edges_of, names_of
from support.snapshots import folds_of, html, snapshot_of

from anchorrank.pipeline import SnapshotOptions
from anchorrank.storage import Workspace

GUIDE = html("All about kettles.", "/", "#top")
RELATIVE = html("All about kettles.", "next")
MENU = html("About us.", "#top", "/about")
FRAMESET = '<title>Club</title><frameset><frame src="{}"></frameset>'


def nonce(page, number):
    return f"{page}<!-- request {number} -->"


# The pages of each case, and the one that survives.
SAME = {
    "slash": ({"/guide/": GUIDE, "/guide": GUIDE, "/guide/index.php": GUIDE}, "/guide"),
    "case": ({"/Guide": GUIDE, "/guide": nonce(GUIDE, 1), "/GUIDE": nonce(GUIDE, 2)}, "/guide"),
    "default": ({"/a/Default.aspx": GUIDE, "/a/": GUIDE}, "/a/"),
    "parameter": ({"/guide?woher=7": GUIDE, "/guide": nonce(GUIDE, 1)}, "/guide"),
    "unrelated": ({"/node/1234": nonce(MENU, 1), "/about": MENU}, "/about"),
    "relative": ({"/a": RELATIVE, "/a/": RELATIVE, "/a/next": "Next."}, "/a/"),
    "empty": ({"/a/": "<title>A</title>", "/a/index.htm": "<title>A</title>"}, "/a/"),
    "declared": (
        {"/a": html("Text.", canonical="/the/long/one"), "/the/long/one": html("Text.")},
        "/the/long/one",
    ),
    "noindex": (
        {"/a": html("Text.", head='<meta name="robots" content="noindex">'), "/bb": html("Text.")},
        "/bb",
    ),
}
DIFFERENT = {
    "pagination": {f"/list?page={n}": html("Shoes", f"/item/{n}") for n in range(3)},
    "products": {f"/item/{n}": html(f"A kettle of {n} litres.", "/") for n in range(3)},
    "titles": {f"/item/{n}": html("A kettle.", "/", title=f"No. {n}") for n in range(3)},
    "gallery": {f"/photo?id={n}": html(f'Photo <img src="/{n}.jpg">', "/") for n in range(3)},
    "frames": {f"/f{n}": FRAMESET.format(f"/content?id={n}") for n in range(3)},
    "folders": {"/a/": FRAMESET.format("menu"), "/b/": FRAMESET.format("menu")},
    "ring": {f"/{n}": html("", f"/{(n + 1) % 3}") for n in range(3)},
    "pair": {"/a": html("", "/b"), "/b": html("", "/a")},
    "only-links": {"/a": html("", "/x"), "/b": html("", "/x")},
    "blank": {"/a": "<div id=app></div>", "/b": "<div id=app></div>"},
    "index": {"/a/": html("Text.", "/x"), "/a/index.html": html("Text.", "/y")},
}


@pytest.fixture(scope="module")
def snapshot(tmp_path_factory):
    cases = {name: pages for name, (pages, _) in SAME.items()} | DIFFERENT
    pages = {
        f"http://{name}.test{path}": page for name in cases for path, page in cases[name].items()
    }
    return snapshot_of(Workspace(tmp_path_factory.mktemp("duplicates") / "workspace"), pages)


@pytest.mark.parametrize("case", SAME)
def test_pages_with_the_same_content_fold_into_the_simplest_url(snapshot, case):
    site, (pages, survivor) = f"http://{case}.test", SAME[case]
    copies = [path for path in pages if path not in (survivor, "/a/next")]
    reason = "canonical" if case == "declared" else "same-content"
    folds = {url: fold for url, fold in folds_of(snapshot).items() if url.startswith(site)}
    assert folds == {site + path: (site + survivor, reason) for path in copies}


@pytest.mark.parametrize("case", DIFFERENT)
def test_pages_that_only_look_alike_stay_apart(snapshot, case):
    assert {f"http://{case}.test{path}" for path in DIFFERENT[case]} <= set(names_of(snapshot))


def test_the_links_of_duplicates_count_once(snapshot):
    assert edges_of(snapshot, weighted=True)["http://slash.test/guide", "http://slash.test/"] == 1


def test_equal_pages_on_different_hosts_stay_apart(workspace):
    pages = dict.fromkeys(["http://a.test/", "http://b.a.test/", "http://a.test:81/"], "Text.")
    assert folds_of(snapshot_of(workspace, pages)) == {}


@pytest.mark.parametrize("keep_www", [False, True])
def test_a_site_on_four_origins_folds_into_one_for_each_host(workspace, keep_www):
    origins = [f"{scheme}://{www}a.test" for scheme in ("http", "https") for www in ("", "www.")]
    site = {"/": html("Home.", "/guide"), "/guide": html("Guide.", "/")}
    pages = {origin + path: page for origin in origins for path, page in site.items()}
    snapshot = snapshot_of(workspace, pages, SnapshotOptions(keep_www=keep_www))
    assert names_of(snapshot) == [o + path for o in origins[2 : 3 + keep_www] for path in site]
    assert (snapshot.summary.pages, snapshot.summary.edges) == (8, 2 + 2 * keep_www)


def test_a_copy_of_a_tree_with_relative_links_folds(workspace):
    tree = {"": html("Contents.", "intro"), "intro": html("Introduction.", "./")}
    pages = {f"http://a.test/{v}/{path}": tree[path] for v in ("stable", "v2") for path in tree}
    assert names_of(snapshot_of(workspace, pages)) == [
        "http://a.test/v2/",
        "http://a.test/v2/intro",
    ]
