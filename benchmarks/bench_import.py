"""Time the import of docweb's recording, beside warcio with lxml and FastWARC with lexbor.

With ``ANCHORRANK_BENCH_COPIES=10`` it also imports that many copies, each under its own host
names, to show how time and memory grow. That takes a few minutes longer.
"""

import gzip
import json
import os
import re
import shutil
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from urllib.parse import urljoin

from isal import igzip

from .docweb import prepare
from .harness import WORK, measure, report

LETTERS = b"abcdefghijklmnopqrstuvwxyz"
ROUNDS = int(os.environ.get("ANCHORRANK_BENCH_ROUNDS", "1"))
COPIES = int(os.environ.get("ANCHORRANK_BENCH_COPIES", "1"))
ANCHORRANK = Path(sys.executable).with_name("anchorrank")


def main():
    archives = prepare() / "warc"
    ours, theirs, native = [], [], []
    for _ in range(ROUNDS):
        ours.append(run_import(archives))
        theirs.append(measure([sys.executable, "-m", "benchmarks.bench_import", "lxml", archives]))
        native.append(
            measure([sys.executable, "-m", "benchmarks.bench_import", "lexbor", archives])
        )
    peer_seconds = statistics.median(usage.seconds for usage in theirs)
    seconds = statistics.median(usage.seconds for usage, _ in ours)
    usage, found = ours[-1]
    expected = json.loads(theirs[-1].output.splitlines()[-1])
    parsed = json.loads(native[-1].output.splitlines()[-1])
    native_seconds = statistics.median(usage.seconds for usage in native)
    assert found["pages"] == expected["pages"] == parsed["pages"], (found, expected, parsed)
    rows = [
        row("warcio + lxml, links and text only", expected, peer_seconds, theirs[-1], "1.0"),
        row(
            "FastWARC + lexbor, two processes, links and text only",
            parsed,
            native_seconds,
            native[-1],
            f"{peer_seconds / native_seconds:.1f}",
        ),
        row("anchorrank import", found, seconds, usage, f"{peer_seconds / seconds:.1f}"),
    ]
    if COPIES > 1:
        usage, found = run_import(copies(archives))
        rows.append(row(f"anchorrank import, {COPIES} copies", found, usage.seconds, usage, ""))
    columns = ["", "Pages", "Links", "Seconds", "Pages/s", "Peak MB", "Times warcio + lxml"]
    report("Import of docweb's recording", columns, rows)


def row(name, counts, seconds, usage, ratio):
    pages, links = counts["pages"], counts["links"]
    figures = f"{pages:,}", f"{links:,}", f"{seconds:.1f}", f"{pages / seconds:,.0f}"
    return [name, *figures, f"{usage.peak_megabytes:,.0f}", ratio]


def run_import(archives):
    workspace = WORK / "import"
    shutil.rmtree(workspace, ignore_errors=True)
    usage = measure([ANCHORRANK, "import", archives, "-w", workspace])
    status = measure([ANCHORRANK, "status", "--format", "json", "-w", workspace])
    shutil.rmtree(workspace)
    return usage, json.loads(status.output)


def copies(archives):
    """Copy the recording several times. Host names and records keep their length."""
    folder = WORK / f"docweb-times-{COPIES}"
    if not folder.exists():
        unfinished = folder.with_suffix(".unfinished")
        unfinished.mkdir(parents=True, exist_ok=True)
        for archive in sorted(archives.glob("*.warc.gz")):
            records = re.split(rb"(?<=\r\n\r\n)(?=WARC/1)", gzip.decompress(archive.read_bytes()))
            for number in range(COPIES):
                members = (igzip.compress(renamed(record, number), 1) for record in records)
                (unfinished / f"{number}-{archive.name}").write_bytes(b"".join(members))
        unfinished.rename(folder)
    return folder


def renamed(record, number):
    """Shift the first letter of each host name along the alphabet."""
    parts = record.split(b"://")
    shift = bytes.maketrans(LETTERS, LETTERS[number:] + LETTERS[:number])
    return b"://".join([parts[0], *(part[:1].translate(shift) + part[1:] for part in parts[1:])])


def with_lxml(archives):
    """Extract links, anchors and text in one process, as a typical script would."""
    import lxml.html
    from warcio import ArchiveIterator

    links_by_page = {}
    for archive in sorted(archives.glob("*.warc.gz")):
        with archive.open("rb") as file:
            for record in ArchiveIterator(file):
                headers = record.http_headers
                if record.rec_type != "response" or headers.get_statuscode() != "200":
                    continue
                body = record.content_stream().read()
                if "html" in headers.get_header("Content-Type", "") and body.strip():
                    url = record.rec_headers.get_header("WARC-Target-URI")
                    document = lxml.html.fromstring(body)
                    document.text_content()
                    links_by_page[url] = len(list(peer_links(document, url)))
    print(json.dumps({"pages": len(links_by_page), "links": sum(links_by_page.values())}))


def peer_links(document, url):
    for element in document.iter("a", "area"):
        with suppress(ValueError):
            if (href := element.get("href")) is not None:
                yield urljoin(url, href), element.text_content()


def with_lexbor(archives):
    """Do the same with the fastest native libraries, on two cores."""
    largest_first = sorted(archives.glob("*.warc.gz"), key=lambda path: -path.stat().st_size)
    with ProcessPoolExecutor(2) as pool:
        counts = [count for each in pool.map(lexbor_links, largest_first) for count in each.items()]
    print(json.dumps({"pages": len(dict(counts)), "links": sum(dict(counts).values())}))


def lexbor_links(archive):
    from ada_url import join_url
    from fastwarc.warc import ArchiveIterator, WarcRecordType
    from selectolax.lexbor import LexborHTMLParser

    links_by_page = {}
    with archive.open("rb") as file:
        for record in ArchiveIterator(file, record_types=WarcRecordType.response):
            is_html = "html" in (record.http_content_type or "")
            if record.http_headers.status_code != 200 or not is_html:
                continue
            if (body := record.reader.read()).strip():
                url, links = record.headers["WARC-Target-URI"].strip("<>"), []
                document = LexborHTMLParser(body)
                document.text()
                for element in document.css("a[href],area[href]"):
                    with suppress(ValueError):
                        links.append((join_url(url, element.attrs.sget("href")), element.text()))
                links_by_page[url] = len(links)
    return links_by_page


if __name__ == "__main__":
    {"lxml": with_lxml, "lexbor": with_lexbor}[sys.argv[1]](Path(sys.argv[2]))
