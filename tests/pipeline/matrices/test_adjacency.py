from collections import Counter

import numpy as np
import pyarrow as pa
import pytest
from scipy import sparse
from support.contents import edges_of
from support.random_web import node_at
from support.snapshots import snapshot_of

from anchorrank.errors import NotFoundError
from anchorrank.pipeline import import_files
from anchorrank.pipeline.matrices.adjacency import build_compact_graph, build_graph, row_ranges
from anchorrank.pipeline.matrices.content_weights import MENU_WEIGHT, TEMPLATE_WEIGHT
from anchorrank.pipeline.matrices.options import GraphOptions
from anchorrank.storage.snapshot.sections import Sections, write_sections
from anchorrank.storage.snapshot.snapshot import Snapshot

LEVELS = ["page", "host", "domain"]
FILTERS = {"all": "page", "inter-host": "host", "inter-domain": "domain"}


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("links", FILTERS)
@pytest.mark.parametrize(("weighted", "skip"), [(False, False), (True, False), (True, True)])
def test_graphs_agree_with_a_plain_count(random_web, random_snapshot, level, links, weighted, skip):
    counts = Counter(
        (node_at(level, source), node_at(level, target))
        for source, target, _ in random_web.ranking_links(skip)
        if all(node_at(at, source) != node_at(at, target) for at in (level, FILTERS[links]))
    )
    options = {"level": level, "links": links, "weighted": weighted, "skip_boilerplate": skip}
    assert edges_of(random_snapshot, **options) == (
        counts if weighted else dict.fromkeys(counts, 1)
    )


@pytest.mark.parametrize("level", [*LEVELS, "section"])
def test_the_ranges_of_rows_stack_up_to_the_graph(random_snapshot, level):
    options = GraphOptions(level=level, weighted=True)
    ranges = row_ranges(random_snapshot, level)
    stacked = sparse.vstack([build_graph(random_snapshot, options, rows) for rows in ranges])
    assert len(ranges) > 1
    assert (stacked != build_graph(random_snapshot, options)).nnz == 0


@pytest.mark.parametrize("level", [*LEVELS, "section"])
def test_a_compact_graph_has_the_same_edges_and_stores_no_weights(random_snapshot, level):
    options = GraphOptions(level=level)
    compact, full = (
        build(random_snapshot, options) for build in (build_compact_graph, build_graph)
    )
    assert (compact != full).nnz == 0
    assert (compact.data.strides, full.dtype, full.data.flags.writeable) == ((0,), float, True)


@pytest.mark.parametrize("weighted", [False, True])
def test_sections_that_are_scattered_over_the_parts_sum_their_pages(
    random_snapshot, tmp_path, weighted
):
    labels = np.arange(random_snapshot.size("page")) % 7
    write_sections(tmp_path / "s", Sections.from_labels(labels, pa.array(list("abcdefg"))))
    snapshot = Snapshot(random_snapshot.path, tmp_path / "s")
    members = np.eye(7)[labels]
    expected = members.T @ build_graph(snapshot, GraphOptions(weighted=weighted)) @ members
    np.fill_diagonal(expected, 0)
    options = GraphOptions(level="section", weighted=weighted)
    blocks = [build_graph(snapshot, options, rows) for rows in (range(3), range(3, 7))]
    assert (sparse.vstack(blocks).toarray() == (expected if weighted else expected > 0)).all()


def test_the_copies_of_a_template_link_share_a_small_weight(workspace):
    footer = '<footer><a href="https://theme.test/">theme</a></footer>'
    pages = {f"https://a.test/{n}": f"<p>Page {n}{footer}" for n in range(4)}
    pages["https://a.test/0"] += '<a href="/1">one</a> <a href="/1">again</a>'
    snapshot = snapshot_of(workspace, pages)
    light = {(url, "https://theme.test/"): TEMPLATE_WEIGHT / 4 for url in pages}
    content = {("https://a.test/0", "https://a.test/1"): 1}
    assert edges_of(snapshot, content=True) == pytest.approx(light | content)
    assert edges_of(snapshot, skip_boilerplate=True) == content
    hosts = edges_of(snapshot, content=True, level="host")
    assert hosts == pytest.approx({("a.test", "theme.test"): TEMPLATE_WEIGHT})


def test_a_link_weighs_less_the_more_pages_repeat_it(workspace):
    def page(n):
        links = [("/", "home"), ("/once", f"note {n}")]
        links += [("/guide", "guide"), ("/picture", ""), ("/", "start")] * (n < 20)
        return f"<p>Page {n}" + "".join(f'<a href="{to}">{text}</a>' for to, text in links)

    snapshot = snapshot_of(workspace, {f"https://a.test/{n}": page(n) for n in range(45)})
    edges = edges_of(snapshot, content=True)
    weights = {to[14:]: weight for (source, to), weight in edges.items() if source.endswith("/0")}
    menu = TEMPLATE_WEIGHT / 45 + TEMPLATE_WEIGHT / 20 + 2 * MENU_WEIGHT
    assert weights == pytest.approx({"/": menu, "/guide": 0.5**0.5, "/once": 1, "/picture": 1})


def test_a_tables_weights_add_up_at_the_level_they_were_given_for(workspace, tmp_path):
    a, b = "https://a.test/", "https://b.test/"
    (tmp_path / "t.csv").write_text(f"source,target,weight\n{a},{b},2.5\n{a},{b},1\n")
    snapshot = import_files(workspace, tmp_path / "t.csv")
    assert edges_of(snapshot) == {(a, b): 3.5}
    assert edges_of(snapshot, level="host") == {("a.test", "b.test"): 1}
    assert edges_of(snapshot, level="host", weighted=True) == {("a.test", "b.test"): 3.5}


def test_a_table_of_hosts_keeps_its_weights_at_host_level(workspace, tmp_path):
    (tmp_path / "t.csv").write_text("source,target,weight\nwww.a.org,b.org,2\na.org,b.org,3\n")
    snapshot = import_files(workspace, tmp_path / "t.csv")
    assert edges_of(snapshot, level="host") == {("a.org", "b.org"): 5}


def test_plain_ids_have_no_hosts(workspace, tmp_path):
    (tmp_path / "t.txt").write_text("1 2\n2 10\n")
    snapshot = import_files(workspace, tmp_path / "t.txt")
    assert edges_of(snapshot) == {("1", "2"): 1, ("2", "10"): 1}
    with pytest.raises(NotFoundError, match="plain ids"):
        build_graph(snapshot, GraphOptions(level="host"))
