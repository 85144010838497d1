"""The crawler on docweb: speed beside Scrapy and Wget, memory, a recrawl, and the two orders."""

import json
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from fastwarc.warc import ArchiveIterator, WarcRecordType

from anchorrank.crawler.items import Recording
from anchorrank.crawler.live.crawl import record_crawl
from anchorrank.crawler.live.recording.manifests import list_recordings
from anchorrank.crawler.options import CrawlOptions
from anchorrank.crawler.urls import parse_url
from anchorrank.storage import Workspace

from .docweb import prepare, serving
from .docweb.recording import record
from .harness import WORK, Usage, measure, report

FIRST_PAGES = 3_000
ORDER_PAGES = 2_000
ALL_PAGES = 20_000


@dataclass(frozen=True)
class Crawl:
    workspace: Workspace
    recording: Recording
    usage: Usage

    @property
    def pages(self) -> int:
        return self.recording.statistics["pages"]


def main() -> None:
    web = prepare()
    with tempfile.TemporaryDirectory(dir=WORK) as scratch, serving(web) as proxy:
        crawl = partial(timed_crawl, web, proxy, Path(scratch))
        whole = crawl("whole", max_pages=ALL_PAGES)
        against_scrapy(web, proxy, crawl, whole)
        against_wget(web, Path(scratch), whole)
        memory(crawl("tenth", max_pages=whole.pages // 10), whole)
        orders(crawl, whole)
        recrawl(whole, crawl("whole", max_pages=ALL_PAGES))


def timed_crawl(web: Path, proxy: str, scratch: Path, name: str, **options) -> Crawl:
    """Crawl in a process of its own, from its start to the finished recording."""
    arguments = [scratch / name, web / "seeds.txt", json.dumps({"proxy": proxy, **options})]
    usage = measure([sys.executable, "-m", "benchmarks.bench_crawl", *arguments])
    workspace = Workspace(scratch / name)
    return Crawl(workspace, list_recordings(workspace)[-1], usage)


def against_scrapy(web: Path, proxy: str, crawl, whole: Crawl) -> None:
    ours = crawl("first", max_pages=FIRST_PAGES)
    command = [sys.executable, "-m", "benchmarks.stock_spider", web / "seeds.txt", FIRST_PAGES]
    peer = measure(command, {"http_proxy": proxy, "https_proxy": proxy, "no_proxy": ""})
    peer_pages = int(peer.output.split()[-1])
    runs = {
        "Scrapy `CrawlSpider`": (peer_pages, peer),
        "anchorrank": (ours.pages, ours.usage),
        "anchorrank, the whole web": (whole.pages, whole.usage),
    }
    rows = [
        [
            name,
            *speed(pages, usage.seconds, peer_pages / peer.seconds),
            f"{usage.peak_megabytes:.0f}",
        ]
        for name, (pages, usage) in runs.items()
    ]
    columns = ["Crawler", "Pages", "Seconds", "Pages/s", "Ratio", "Peak MB"]
    report(f"Crawl: docweb's first {FIRST_PAGES:,} pages", columns, rows)


def against_wget(web: Path, scratch: Path, whole: Crawl) -> None:
    started = time.perf_counter()
    record(web, scratch / "wget")
    seconds = time.perf_counter() - started
    theirs, ours = pages_in(scratch / "wget"), pages_in(whole.recording.folder)
    rate = len(theirs) / seconds
    found = f"{len(ours & theirs) / len(theirs):.2%}"
    report(
        "Crawl: all of docweb, with WARC output",
        ["Crawler", "Pages", "Seconds", "Pages/s", "Ratio", "Of Wget's pages"],
        [
            ["GNU Wget", *speed(len(theirs), seconds, rate), "100%"],
            ["anchorrank", *speed(len(ours), whole.usage.seconds, rate), found],
        ],
    )


def memory(*crawls: Crawl) -> None:
    rows = [[f"{each.pages:,}", f"{each.usage.peak_megabytes:.0f}"] for each in crawls]
    report("Crawl: memory of all its processes", ["Pages", "Peak MB"], rows)


def orders(crawl, whole: Crawl) -> None:
    from anchorrank.pipeline.matrices.adjacency import build_graph
    from anchorrank.pipeline.matrices.options import GraphOptions
    from anchorrank.pipeline.steps.ingest import import_recording
    from anchorrank.ranking import pagerank

    snapshot = import_recording(whole.workspace, whole.recording.name)
    scores = pagerank(build_graph(snapshot, GraphOptions())).scores

    def held_by(recording: Recording) -> np.ndarray:
        nodes = np.unique(snapshot.find(list(pages_in(recording.folder))))
        return scores[nodes[nodes >= 0]]

    final = held_by(whole.recording)
    rows = []
    for order in ("breadth-first", "pagerank"):
        shares = []
        for most in (CrawlOptions().concurrency, 1):
            part = crawl(f"{order}-{most}", order=order, concurrency=most, max_pages=ORDER_PAGES)
            shares.append(f"{held_by(part.recording).sum() / final.sum():.1%}")
        rows.append([order, *shares])
    best = f"{np.sort(final)[-ORDER_PAGES:].sum() / final.sum():.1%}"
    report(
        f"Crawl: share of the pages' final PageRank after {ORDER_PAGES:,} of them",
        ["Order", "Default concurrency", "Concurrency 1"],
        [*rows, ["the best possible", best, best]],
    )


def recrawl(first: Crawl, second: Crawl) -> None:
    rows = []
    for name, each in (("First crawl", first), ("Recrawl", second)):
        counts = each.recording.statistics
        stored = sum(path.stat().st_size for path in each.recording.folder.iterdir())
        figures = [each.pages, counts.get("pages-unchanged", 0), counts.get("bytes-downloaded", 0)]
        rows.append(
            [name, *map("{:,}".format, figures), stored // 10**6, f"{each.usage.seconds:.1f}"]
        )
    columns = ["", "Pages", "Unchanged", "Bytes of bodies", "Recording MB", "Seconds"]
    report("Crawl: docweb again, unchanged", columns, rows)


def speed(pages: int, seconds: float, peer_rate: float) -> list[str]:
    rate = pages / seconds
    return [f"{pages:,}", f"{seconds:.1f}", f"{rate:.0f}", f"{rate / peer_rate:.1f}×"]


def pages_in(folder: Path) -> set[str]:
    urls = set()
    for path in folder.glob("*.warc.gz"):
        with path.open("rb") as file:
            for entry in ArchiveIterator(file, record_types=WarcRecordType.response):
                if entry.http_headers.status_code == 200:
                    urls.add(parse_url(entry.headers["WARC-Target-URI"].strip("<>")))
    return urls


if __name__ == "__main__":
    folder, seeds, chosen = sys.argv[1:]
    options = CrawlOptions(delay=0, **json.loads(chosen))
    record_crawl(Workspace(folder), Path(seeds).read_text().split(), options)
