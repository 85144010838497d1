"""Tables and graph files, from the file to their scores."""

import pytest
from support.contents import edges_of

from anchorrank.pipeline import RankOptions, SnapshotOptions, import_files, rank, top
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow

STAR = [0.212766, 0.574468, 0.212766]
GRAPHS = {
    "Common Crawl": (
        {"e": "0\t2\n1\t2\n2\t0\n", "v": "0\ttest.alpha\n1\ttest.alpha.www\n2\ttest.beta\n"},
        {"alpha.test": 0.463514, "www.alpha.test": 0.05, "beta.test": 0.486486},
    ),
    "an isolated node": (
        {"e": "Source,Target\n0,1\n2,1\n", "n": "Id,Label\n0,a\n1,b\n2,c\n3,d\n"},
        {"a": 0.175439, "b": 0.473684, "c": 0.175439, "d": 0.175439},
    ),
    "undirected": (
        {"e": "Source,Target,Type\nash,elm,Undirected\nelm,oak,Undirected\n"},
        {"ash": 0.256757, "elm": 0.486486, "oak": 0.256757},
    ),
    "edge lines": ({"e": "e 0 1\ne 2 1\n"}, dict(zip("012", STAR, strict=True))),
    "adjacency list": (
        {"e": "0: 1 2 -1\n1: 2 -1\n2: -1\n3: 0 -1\n"},
        {"0": 0.232974, "1": 0.224945, "2": 0.416149, "3": 0.125932},
    ),
    "a redirect": (
        {
            "e": "Type,Source,Destination,Status Code\n"
            "Hyperlink,https://a.test/,https://a.test/old,301\n"
            "HTTP Redirect,https://a.test/old,https://a.test/new,200\n"
            "Hyperlink,https://a.test/x,https://a.test/new,200\n"
        },
        {f"https://a.test/{path}": s for path, s in zip(("", "new", "x"), STAR, strict=True)},
    ),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_a_graph_has_its_known_pagerank(save, tmp_path, name):
    files, expected = GRAPHS[name]
    paths = [save(text, file) for file, text in files.items()]
    workspace = Workspace(tmp_path / "workspace")
    import_files(workspace, paths, SnapshotOptions(keep_www=True))
    rank(workspace, RankOptions(ranker="pagerank", level="page"))
    scores = {row.node: row.score for row in top(workspace, by="pagerank", n=0)}
    assert scores == pytest.approx(expected, abs=1e-6)


THEN, LATER = (f"https://archive.test/web/{year}0304050607/" for year in (2010, 2011))
A, B = "http://a.test/", "http://b.test:8080/2010/"


@pytest.mark.parametrize("exact_urls", [False, True])
@pytest.mark.parametrize(
    "files",
    [
        [f"{THEN}{A},{LATER}{B}\n{B},{LATER}{A}\n"],
        ["1,2\n3,4\n", f"id,url\n1,{THEN}{A}\n2,{LATER}{B}\n3,{B}\n4,{LATER}{A}\n"],
    ],
    ids=["links", "node table"],
)
def test_wayback_urls_are_read_as_their_originals(save, tmp_path, caplog, files, exact_urls):
    caplog.set_level("INFO")
    paths = [save(text, str(number)) for number, text in enumerate(files)]
    snapshot = import_files(
        Workspace(tmp_path / "w"), paths, SnapshotOptions(exact_urls=exact_urls)
    )
    expected = {(THEN + A, LATER + B), (B, LATER + A)} if exact_urls else {(A, B), (B, A)}
    assert set(edges_of(snapshot)) == expected
    assert snapshot.summary.nodes == 2 + 2 * exact_urls
    assert ("Wayback-style" in caplog.text) != exact_urls
