"""Crawl docweb to a snapshot, and then again in the same workspace, when nothing has changed."""

import sys
import tempfile
from pathlib import Path

from anchorrank.storage import Workspace

from .docweb import prepare, serving
from .harness import WORK, measure, report

ALL_PAGES = 20_000
ANCHORRANK = [sys.executable, "-m", "anchorrank"]


def main():
    web = prepare()
    with tempfile.TemporaryDirectory(dir=WORK) as scratch, serving(web) as proxy:
        workspace, replay = Workspace(Path(scratch, "nights")), Workspace(Path(scratch, "replay"))
        options = ["--proxy", proxy, "--delay", 0, "--max-pages", ALL_PAGES, "-w", workspace.path]
        rows, first = [], None
        for night in ("First crawl", "Recrawl"):
            seconds = measure(
                [*ANCHORRANK, "crawl", "--seeds", web / "seeds.txt", *options]
            ).seconds
            first = first or seconds
            rows.append([night, *sizes(workspace), f"{seconds:.1f}", f"{seconds / first:.2f}"])
        columns = ["", "Pages", "Unchanged", "Recording MB", "Cache MB", "Seconds", "Of the first"]
        report("Crawl: docweb to a snapshot, and again unchanged", columns, rows)
        measure([*ANCHORRANK, "import", workspace.recordings, "-w", replay.path])
        assert files_of(workspace) == files_of(replay), "the cache changed the snapshot"


def sizes(workspace):
    summary = workspace.snapshot().summary
    folders = workspace.recordings / summary.recordings[0], workspace.path / "extraction-cache"
    stored = (sum(path.stat().st_size for path in folder.rglob("*")) // 10**6 for folder in folders)
    return map("{:,}".format, [summary.pages, summary.crawl.get("pages-unchanged", 0), *stored])


def files_of(workspace):
    """Hash the files of the latest snapshot, except the summary, which says when it was built."""
    folder = workspace.snapshot().path
    paths = (path for path in folder.rglob("*") if path.is_file() and path.stem != "snapshot")
    return {path.relative_to(folder): hash(path.read_bytes()) for path in paths}


if __name__ == "__main__":
    main()
