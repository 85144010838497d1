"""Numbered nodes take a shorter way through the builder, which must lead to the same snapshot."""

import gzip
import re
from dataclasses import astuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support.contents import edges_of, fingerprints_of, names_of

from anchorrank.pipeline import TableOptions, import_files
from anchorrank.pipeline.building import batches, snapshot_writer, table_batches, url_ids
from anchorrank.pipeline.inputs.files.text_decoding import TextFile
from anchorrank.pipeline.steps.ingest import import_periods
from anchorrank.storage import Workspace
from anchorrank.storage.snapshot.inverted_index import TextIndex

# With repeated links and self-links, and in no order.
PAIRS = [*np.random.default_rng(0).integers(0, 120, (400, 2)).tolist(), [5, 5], [7, 8], [7, 8]]
SPELLINGS = {
    "dense": str,
    "sparse": lambda n: str(n**8 + n),
    "zero-padded": lambda n: "0" * (n % 3) + str(n // 3),
    "eighteen digits": lambda n: str(10**18 - 1 - n),
    "huge": lambda n: str(n * 10**18 + n),
    "negative": lambda n: str(n - 3),
}


@pytest.fixture(autouse=True)
def numbered_rows(monkeypatch):
    """Use several blocks, batches, ranges and parts, and count the rows that are never text."""
    counts, write = [], table_batches.write_numbered_links

    def counted(scratch, links, *rest):
        counts.append(len(links))
        return write(scratch, links, *rest)

    monkeypatch.setattr(table_batches, "write_numbered_links", counted)
    monkeypatch.setattr(TextFile.blocks, "__defaults__", (1000,))
    monkeypatch.setattr(table_batches, "NUMBERED_ROWS_PER_BATCH", 150)
    monkeypatch.setattr(url_ids, "URLS_PER_RANGE", 150)
    monkeypatch.setattr(url_ids, "SAMPLING_INTERVAL", 10)
    monkeypatch.setattr(snapshot_writer, "LINKS_PER_PART", (250, 250))
    return counts


@pytest.fixture
def imported(tmp_path):
    """Import in both ways, check that the snapshots are equal, and return one."""

    def run(*files, **options):
        snapshots = []
        with pytest.MonkeyPatch.context() as patch:
            for name in ("numbered", "general"):
                for at, file in enumerate(files):
                    arguments = {"tables": TableOptions(**options), "append": at > 0}
                    snapshot = import_files(Workspace(tmp_path / name), file, **arguments)
                snapshots.append(snapshot)
                patch.setattr(table_batches, "_number_names", lambda *_: None)
                for module in (table_batches, batches):
                    patch.setattr(module, "to_keys", lambda _: None)
        ours, general = map(content_of, snapshots)
        assert ours == general
        return snapshots[0]

    return run


def content_of(snapshot):
    """Digits have no files in the index of names, which must answer as if they had."""
    index, terms = TextIndex(snapshot.path), ["7", "none", *names_of(snapshot)[::9]]
    files = fingerprints_of(snapshot)
    return (
        {name: files[name] for name in files if not re.match(r"text/(url/[0w]|index)", name)},
        [array.tolist() for array in astuple(index.postings("url", terms))],
        list(map(index.contains, terms)),
        index.term_counts(range(0, snapshot.size("page"), 7)),
    )


def write(path, rows):
    text = "".join("\t".join(map(str, row)) + "\n" for row in rows).encode()
    path.write_bytes(gzip.compress(text) if path.suffix == ".gz" else text)
    return path


def edges(rows):
    return {(str(source), str(target)) for source, target, *_ in rows if source != target}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_ids_keep_their_spelling_and_the_order_of_text(imported, numbered_rows, tmp_path, spelling):
    rows = [list(map(SPELLINGS[spelling], pair)) for pair in PAIRS]
    snapshot = imported(write(tmp_path / "edges.txt.gz", rows))

    assert names_of(snapshot) == sorted({name for row in rows for name in row})
    assert set(edges_of(snapshot)) == edges(rows)
    assert snapshot.summary.dropped.keys() == {"repeated-link", "self-link"}
    are_digits = spelling not in ("huge", "negative")
    assert (sum(numbered_rows) == len(rows)) == are_digits
    assert any(snapshot.path.glob("text/url/*.arrow")) != are_digits


@pytest.mark.parametrize("odd", [("7", "seven"), ("7", ""), ("7 ", "9"), ("# a comment",)])
def test_an_odd_row_far_down_the_file_slows_only_its_block(imported, numbered_rows, tmp_path, odd):
    snapshot = imported(write(tmp_path / "edges.tsv", [*PAIRS[:300], odd, *PAIRS[300:]]))
    added = {tuple(map(str.strip, odd))} if odd[-1] and len(odd) == 2 else set()
    assert set(edges_of(snapshot)) == edges(PAIRS) | added
    assert sum(numbered_rows) > len(PAIRS) / 2


def test_weights_anchors_and_both_directions_are_kept(imported, numbered_rows, tmp_path):
    rows = [(*pair, at % 4, f"word{at % 5}") for at, pair in enumerate(PAIRS)]
    file = write(tmp_path / "edges.tsv", [("source", "target", "weight", "anchor"), *rows])
    snapshot = imported(file, undirected=True)

    expected = {}
    for source, target, weight, _ in rows:
        for pair in edges([(source, target), (target, source)]) if weight else ():
            expected[pair] = expected.get(pair, 0) + weight
    assert edges_of(snapshot) == expected
    assert sum(numbered_rows) == snapshot.summary.links


@pytest.mark.parametrize("later", [[(1, 500), (500, 2)], [(1, "x"), ("x", 2)]])
def test_a_table_is_appended_to_integer_columns_of_parquet(imported, tmp_path, later):
    sources, targets = np.array(PAIRS).T
    table = pa.table({"source": sources.astype(np.int32), "target": targets.astype(np.uint64)})
    pq.write_table(table, tmp_path / "edges.parquet")
    more = write(tmp_path / "more.tsv", [("source", "target"), *later])
    assert set(edges_of(imported(tmp_path / "edges.parquet", more))) == edges(PAIRS + later)


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("name", ["com.site{}.www", "https://site.test/{}"])
def test_a_vertex_file_names_the_nodes(imported, numbered_rows, tmp_path, name, undirected):
    # Two vertices share a name, one is missing, one has no link, and one host name is not valid.
    vertices = {n: name.format(n) for n in range(130) if n != 50} | {8: name.format(7)}
    vertices |= {} if "/" in name else {9: "com.not a host"}
    nodes = write(tmp_path / "vertices.txt.gz", vertices.items())
    snapshot = imported(write(tmp_path / "edges.txt", PAIRS), nodes=nodes, undirected=undirected)

    assert snapshot.summary.nodes == (128 if "/" in name else 127)
    assert snapshot.summary.dropped["unlisted-node"] == sum(50 in pair for pair in PAIRS)
    assert sum(numbered_rows) == snapshot.summary.links


def test_a_node_table_gives_titles_to_ids(imported, tmp_path):
    nodes = write(tmp_path / "nodes.tsv", [("id", "label"), *((n, n % 2) for n in range(125))])
    snapshot = imported(write(tmp_path / "edges.txt", PAIRS), nodes=nodes)
    assert snapshot.pages.titles(snapshot.find(["123", "124"])).to_pylist() == ["1", "0"]


def test_dated_ids_are_divided_into_periods(workspace, tmp_path):
    rows = [(*pair, f"201{at % 2}-05-01") for at, pair in enumerate(PAIRS)]
    file = write(tmp_path / "edges.tsv", [("source", "target", "date"), *rows])
    snapshots = import_periods(workspace, file, "year")
    assert [set(edges_of(each)) for each in snapshots] == [edges(rows[::2]), edges(rows[1::2])]
