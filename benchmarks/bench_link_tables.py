"""Reading a link table of URLs on one core, beside Python's csv module and plain Arrow.

Arrow alone neither checks nor normalises a URL, so it marks the ceiling.
"""

import csv

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from anchorrank.crawler.urls import parse_url
from anchorrank.pipeline.inputs.links.reader import read_table_split, split_link_tables

from .harness import WORK, race, report

ROWS = 1_000_000


def main():
    text, parquet = write_tables()
    timings = race(
        {
            "anchorrank, TSV": lambda: count_links(text),
            "anchorrank, Parquet": lambda: count_links(parquet),
            "Arrow's CSV reader alone": lambda: len(read_with_arrow(text)),
            "csv module and ada-url": lambda: count_by_row(text),
        },
        rounds=1,
    )
    assert {timing.result for timing in timings.values()} == {ROWS}
    rows = [[name, f"{ROWS / timing.seconds / 1e6:.2f}"] for name, timing in timings.items()]
    report(f"Reading {ROWS:,} links between URLs, one core", ["", "Million rows/s"], rows)


def write_tables():
    random = np.random.default_rng(0)
    pages = ROWS // 10
    urls = pa.array(f"https://www.site{n // 50}.example/docs/page-{n}.html" for n in range(pages))
    ends = np.sort(random.integers(pages, size=ROWS)), random.integers(pages, size=ROWS)
    table = pa.table({"source": pc.take(urls, ends[0]), "target": pc.take(urls, ends[1])})
    WORK.mkdir(parents=True, exist_ok=True)
    text, parquet = WORK / "link-table.tsv", WORK / "link-table.parquet"
    pyarrow.csv.write_csv(
        table, text, pyarrow.csv.WriteOptions(delimiter="\t", quoting_style="none")
    )
    pq.write_table(table, parquet)
    return text, parquet


def count_links(path):
    splits = split_link_tables([path])
    return sum(len(batch.links) for split in splits for batch in read_table_split(split))


def read_with_arrow(path):
    options = pyarrow.csv.ReadOptions(use_threads=False), pyarrow.csv.ParseOptions(delimiter="\t")
    return pyarrow.csv.read_csv(path, *options)


def count_by_row(path):
    with path.open(newline="") as file:
        return sum(all(map(parse_url, row)) for row in csv.reader(file, delimiter="\t"))
