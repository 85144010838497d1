"""The crawler on docweb: its speed and memory beside Scrapy, and its speed beside Wget."""

import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from fastwarc.warc import ArchiveIterator, WarcRecordType

from anchorrank.crawler.live.crawl import record_crawl
from anchorrank.crawler.options import CrawlOptions
from anchorrank.crawler.urls import parse_url
from anchorrank.storage import Workspace

from .docweb import prepare, serving
from .docweb.recording import record
from .harness import WORK, Usage, measure, report

WARM_UP_PAGES = 100
FIRST_PAGES = 750
ALL_PAGES = 20_000


@dataclass(frozen=True)
class Crawl:
    pages: int
    usage: Usage
    fetching_seconds: float
    """The time from the first request to the last, as the proxy has logged it."""

    @property
    def rate(self) -> float:
        return self.pages / self.fetching_seconds


def main() -> None:
    web = prepare()
    with tempfile.TemporaryDirectory(dir=WORK) as folder:
        scratch = Path(folder)
        # The link extractor is compiled when it is first used.
        timed_crawl(web, "bench_crawl", WARM_UP_PAGES, scratch / "warm-up")
        whole = timed_crawl(web, "bench_crawl", ALL_PAGES, scratch / "whole")
        against_scrapy(web, scratch, whole)
        against_wget(web, scratch, whole)


def timed_crawl(web: Path, module: str, pages: int, folder: Path) -> Crawl:
    """Run a crawler in a process of its own. It prints the number of pages that it got."""
    log = folder.with_suffix(".log")
    command = [sys.executable, "-m", f"benchmarks.{module}", web / "seeds.txt", pages, folder]
    with serving(web, log) as proxy:
        usage = measure(command, {"http_proxy": proxy, "https_proxy": proxy, "no_proxy": ""})
    times = [float(line.split()[0]) for line in log.read_text().splitlines()]
    return Crawl(int(usage.output.split()[-1]), usage, times[-1] - times[0])


def against_scrapy(web: Path, scratch: Path, whole: Crawl) -> None:
    """Starting takes much of so short a crawl, so the rate is given for the fetching alone."""
    peer = timed_crawl(web, "stock_spider", FIRST_PAGES, scratch / "scrapy")
    crawls = {
        "Scrapy `CrawlSpider`": peer,
        "anchorrank": timed_crawl(web, "bench_crawl", FIRST_PAGES, scratch / "first"),
        "anchorrank, the whole web": whole,
    }
    rows = [
        [
            name,
            f"{each.pages:,}",
            f"{each.usage.seconds:.1f}",
            f"{each.rate:.0f}",
            f"{each.rate / peer.rate:.1f}×",
            f"{each.usage.peak_megabytes:.0f}",
        ]
        for name, each in crawls.items()
    ]
    columns = ["Crawler", "Pages", "Seconds in all", "Pages/s while fetching", "Ratio", "Peak MB"]
    report(f"Crawl: docweb's first {FIRST_PAGES:,} pages", columns, rows)


def against_wget(web: Path, scratch: Path, whole: Crawl) -> None:
    started = time.perf_counter()
    record(web, scratch / "wget")
    seconds = time.perf_counter() - started
    theirs, ours = pages_in(scratch / "wget"), pages_in(scratch / "whole" / "recordings")

    def row(name: str, pages: set[str], own_seconds: float) -> list[str]:
        rate = len(pages) / own_seconds
        speed = [f"{own_seconds:.1f}", f"{rate:.0f}", f"{rate * seconds / len(theirs):.1f}×"]
        return [name, f"{len(pages):,}", *speed, f"{len(pages & theirs) / len(theirs):.2%}"]

    report(
        "Crawl: all of docweb, with WARC output",
        ["Crawler", "Pages", "Seconds", "Pages/s", "Ratio", "Of Wget's pages"],
        [row("GNU Wget", theirs, seconds), row("anchorrank", ours, whole.usage.seconds)],
    )


def pages_in(folder: Path) -> set[str]:
    urls = set()
    for path in folder.rglob("*.warc.gz"):
        with path.open("rb") as file:
            for entry in ArchiveIterator(file, record_types=WarcRecordType.response):
                if entry.http_headers.status_code == 200:
                    urls.add(parse_url(entry.headers["WARC-Target-URI"].strip("<>")))
    return set(filter(None, urls))


if __name__ == "__main__":
    seeds, most_pages, workspace = sys.argv[1:]
    options = CrawlOptions(delay=0, max_pages=int(most_pages))
    recording = record_crawl(Workspace(workspace), Path(seeds).read_text().split(), options)
    print(recording.statistics["pages"])
