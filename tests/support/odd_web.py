"""A small web whose text and addresses would break a careless page, file or spreadsheet."""

from html import escape

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from anchorrank.pipeline import RankOptions, SnapshotOptions, import_files, rank
from anchorrank.storage import Workspace

from .warcs import write_warc

SCRIPT = '<script>document.title="ran"</script><img src=x onerror="document.title=\'ran\'">'
ANCHORS = [
    '=HYPERLINK("http://c.test/";"x")',
    "'=1+1",
    "-2",
    "@home",
    'she said "yes", and \\ left; soon',
    "bell\x07 and escape\x1b[31m",
    "日本語のリンク 🐆",
    "עברית \u202ereversed",
    "]]> &amp; {{ 7 * 7 }}",
    SCRIPT,
]
ODD_URL = "http://b.test/it's?a=1&b=%22x%22"
CATEGORY = '<b "Odd" & Co'

_LINKS = "".join(f'<a href="{escape(ODD_URL)}">{escape(anchor)}</a>' for anchor in ANCHORS)
PAGES = {
    "http://a.test/": (
        f"<title>{escape(SCRIPT)} payload</title><p>payload {escape(SCRIPT)}</p>{_LINKS}"
        '<nav><a href="/old">moved</a></nav>'
        '<footer><a href="http://c.test/" rel="ugc nofollow">visitor</a></footer>'
    ),
    "http://a.test/new": '<header><a href="/" rel="sponsored"></a></header><a href="/new">self</a>',
    ODD_URL: f'<title>{escape(SCRIPT)}</title>payload <a href="http://a.test/">back home</a>',
}

# Plain ids, which nothing percent-encodes.
IDS = ["javascript:alert(1)", "=1+1", 'a "quoted" <id> & more', "two\nlines", "bell\x07", "Ünï 語"]


@pytest.fixture(scope="session")
def odd_web(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd-web")
    workspace = Workspace(folder / "workspace")
    redirects = {"http://a.test/old": "http://a.test/new"}
    warc = write_warc(folder / "odd.warc", PAGES, redirects=redirects)
    (folder / "topics.tsv").write_text(f"category\turl\n{CATEGORY}\thttp://a.test/\n")
    import_files(workspace, [warc], SnapshotOptions(workers=1))
    rank(workspace, RankOptions(topics=folder / "topics.tsv"))
    return workspace


@pytest.fixture(scope="session")
def odd_ids(tmp_path_factory):
    """A ring of ``IDS``, whose i-th link weighs i + 0.5."""
    workspace = Workspace(tmp_path_factory.mktemp("odd-ids") / "workspace")
    table = {
        "source": IDS,
        "target": [*IDS[1:], IDS[0]],
        "anchor": [f"to the\nnext {place}" for place in range(len(IDS))],
        "weight": [place + 0.5 for place in range(len(IDS))],
    }
    pq.write_table(pa.table(table), path := workspace.path.parent / "ids.parquet")
    import_files(workspace, [path], SnapshotOptions(workers=1))
    rank(workspace)
    return workspace
