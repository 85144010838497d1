"""Read link tables into plain values."""

from collections import Counter

from anchorrank.pipeline.inputs.links.reader import read_table_split, split_link_tables
from anchorrank.pipeline.inputs.options import TableOptions
from anchorrank.pipeline.inputs.sources import find_sources


def open_splits(path, split_bytes=1 << 30, **options):
    """The splits of a file, or of all the tables in a folder."""
    options = TableOptions(**options)
    return split_link_tables(find_sources([path], options).tables, options, split_bytes)


def read_table(path, columns="source target", **options):
    """Those columns of each link as a tuple, and the dropped rows by reason."""
    rows, dropped = [], Counter()
    for split in open_splits(path, **options):
        for batch in read_table_split(split):
            rows += zip(*(batch.links[name].to_pylist() for name in columns.split()), strict=True)
            dropped.update(batch.dropped)
    return rows, dropped


def read_nodes(path, **options):
    """The facts that are known about each listed node, by its name."""
    batches = (batch for split in open_splits(path, **options) for batch in read_table_split(split))
    rows = [row for batch in batches if batch.nodes for row in batch.nodes.to_pylist()]
    nodes = {row.pop("url"): {key: value for key, value in row.items() if value} for row in rows}
    assert len(nodes) == len(rows)
    return nodes
