import pytest
from support.contents import edges_of, names_of
from support.snapshots import snapshot_of

A, B, C = "https://a.test/", "https://b.test/", "https://c.test/"


def link(url):
    return f'<a href="{url}">link</a>'


def canonical(url):
    return f'<link rel="canonical" href="{url}">'


def test_a_chain_of_redirects_is_one_node_found_by_any_of_its_urls(workspace):
    redirects = {f"{B}{n}": f"{B}{n + 1}" for n in range(9)} | {f"{B}9": C}
    snapshot = snapshot_of(workspace, {A: link(f"{B}0"), C: "text"}, redirects=redirects)
    assert edges_of(snapshot) == {(A, C): 1}
    assert snapshot.find([f"{B}4", C, B]).tolist() == [1, 1, -1]
    assert names_of(snapshot, "host") == ["a.test", "c.test"]


def test_the_end_of_a_redirect_is_a_node_even_if_never_fetched(workspace):
    snapshot = snapshot_of(workspace, {A: "text"}, redirects={B: C})
    assert names_of(snapshot) == [A, C]
    assert snapshot.crawled.tolist() == [True, False]
    assert snapshot.statuses.tolist() == [200, 0]


@pytest.mark.parametrize("length", [1, 2, 3, 8])
def test_a_redirect_loop_ends_at_its_first_url_and_is_counted(workspace, length):
    loop = {f"{C}{n}": f"{C}{(n + 1) % length}" for n in range(length)}
    snapshot = snapshot_of(workspace, {A: link(B)}, redirects={B: f"{C}{length - 1}"} | loop)
    assert edges_of(snapshot) == {(A, f"{C}0"): 1}
    assert snapshot.summary.dropped["redirect-loop"] == 1


def test_a_meta_refresh_cannot_vote_in_the_name_of_its_target(workspace):
    refresh = f'<meta http-equiv="refresh" content="0; url={C}">' + link(A)
    snapshot = snapshot_of(workspace, {A: link(B), B: refresh})
    assert edges_of(snapshot) == {(A, C): 1}
    assert snapshot.summary.pages == 2
    assert snapshot.pages.get(1) is None


def test_a_canonical_folds_into_a_fetched_page_of_the_same_host(workspace):
    pages = {A: link(f"{B}?print"), B: "<title>Kept</title>", f"{B}?print": canonical(B) + link(C)}
    snapshot = snapshot_of(workspace, pages)
    assert edges_of(snapshot) == {(A, B): 1, (B, C): 1}
    assert snapshot.pages.title(1) == "Kept"
    assert snapshot.summary.pages == 3


def test_a_canonical_is_followed_through_a_redirect(workspace):
    pages = {A: "text", f"{A}copy": canonical("http://a.test/")}
    assert names_of(snapshot_of(workspace, pages, redirects={"http://a.test/": A})) == [A]


@pytest.mark.parametrize("target", [A, f"{B}never-fetched"])
def test_any_other_canonical_is_ignored(workspace, target):
    assert names_of(snapshot_of(workspace, {A: "text", B: canonical(target)})) == [A, B]


@pytest.mark.parametrize("head", ["", canonical(f"{A}index.html"), canonical(A)])
def test_an_identical_index_page_folds_and_its_links_count_once(workspace, head):
    html = head + link("#top") + link(B)
    snapshot = snapshot_of(workspace, {A: html, f"{A}index.html": html})
    assert edges_of(snapshot, weighted=True) == {(A, B): 1}
    assert (snapshot.summary.pages, snapshot.summary.links) == (2, 4)


def test_an_index_page_that_differs_stays_apart(workspace):
    snapshot = snapshot_of(workspace, {A: link(B), f"{A}index.html": link(C)})
    assert edges_of(snapshot) == {(A, B): 1, (f"{A}index.html", C): 1}
