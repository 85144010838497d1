from collections import Counter, defaultdict

import pyarrow as pa
import pytest
from support.snapshots import snapshot_of

from anchorrank.pipeline import SnapshotOptions
from anchorrank.pipeline.text.analyser import Analyser
from anchorrank.pipeline.text.indexing import build_text_index
from anchorrank.pipeline.text.url_words import url_depths, url_texts
from anchorrank.pipeline.workers import Workers
from anchorrank.storage.snapshot.inverted_index import TextIndex

HERE = SnapshotOptions(workers=1)


def entries(index, field, terms):
    found, totals = index.postings(field, terms), Counter()
    for term, node, count in zip(found.terms, found.nodes, found.counts, strict=True):
        totals[terms[term], node] += float(count)
    return totals


def test_segments_together_contain_the_terms_of_every_page(random_snapshot):
    index, analyser = TextIndex(random_snapshot.path), Analyser()
    assert len(random_snapshot.pages.parts) > 1
    expected = Counter(
        (term, page["node"])
        for part in random_snapshot.pages.parts
        for page in random_snapshot.pages.read(part).to_pylist()
        for term in analyser.terms(page["text"])
    )
    terms = ["absent", *{term for term, _ in expected}]
    assert entries(index, "body", terms) == expected
    assert index.lengths("body").sum() == expected.total()


def test_each_host_has_one_saturating_vote_for_an_anchor_term(random_snapshot):
    hosts, uses = random_snapshot.groups("host"), Counter()
    for row in random_snapshot.anchors.read(range(len(hosts))).to_pylist():
        for term in set(Analyser().terms(row["anchor"])):
            uses[term, row["target"], hosts[row["source"]]] += 1
    expected = defaultdict(float)
    for (term, target, _), count in uses.items():
        expected[term, target] += 2 - 1 / count
    assert max(uses.values()) > 1
    found = entries(TextIndex(random_snapshot.path), "anchors", sorted({key[0] for key in uses}))
    assert dict(found) == pytest.approx(expected)


def test_a_node_is_labelled_by_what_most_hosts_call_it(workspace):
    def link(text):
        return f'<a href="http://target.test/">{text}</a>'

    pages = {
        f"http://loud.test/{number}": link("Cheap pills") + link("here") for number in range(9)
    }
    pages |= {f"http://{host}.test/": link("Star atlas") + link("here") for host in "ab"}
    snapshot = snapshot_of(workspace, pages, HERE)
    target, source = snapshot.find(["http://target.test/", "http://a.test/"])
    assert TextIndex(snapshot.path).labels(target) == ["Star atlas", "Cheap pills"]
    assert TextIndex(snapshot.path).labels(source) == []


def test_the_index_counts_the_terms_of_some_pages(workspace):
    pages = {
        "http://a.test/": "<title>Häuser</title>Das Haus",
        "http://b.test/": "Bäume und Häuser",
        "http://c.test/": "Bäume",
    }
    snapshot = snapshot_of(workspace, pages, SnapshotOptions(workers=1, language="german"))
    index = TextIndex(snapshot.path)
    assert index.term_counts(snapshot.find(list(pages)[:2])) == {"haus": 3, "baum": 1}


def test_indexing_again_writes_the_same_bytes(workspace):
    snapshot = snapshot_of(workspace, {"http://a.test/": '<a href="/b">big cats</a>'}, HERE)

    def files():
        return {path: path.read_bytes() for path in (snapshot.path / "text").rglob("*.*")}

    before = files()
    build_text_index(snapshot, Workers())
    assert files() == before


def test_a_url_is_indexed_as_a_reader_would_spell_it():
    names = ["https://www.xn--bcher-kva.de/caf%C3%A9/index.html", "http://xn--.test/%ff.php", "A_b"]
    assert url_texts(pa.array(names)).to_pylist() == ["bücher.de/café", ".test/\ufffd", "A_b"]


def test_an_index_file_is_as_shallow_as_its_folder():
    paths = ["/", "/index.html", "/about", "/docs/", "/docs/a.html", "/docs/a.html?b=1"]
    depths = url_depths(pa.array([f"http://a.test{path}" for path in paths])).tolist()
    assert depths[0] == depths[1]
    assert depths[1:] == sorted(set(depths))
