"""Link tables, read into plain values."""

from collections import Counter

from anchorrank.pipeline.inputs.links.reader import read_table_split, split_link_table
from anchorrank.pipeline.inputs.options import TableOptions


def read_table(path, columns="source target", piece_bytes=1 << 30, **options):
    """Those columns of each link as a tuple, and the dropped rows by reason."""
    rows, dropped = [], Counter()
    for piece in split_link_table(path, TableOptions(**options), piece_bytes):
        for batch in read_table_split(piece):
            rows += zip(*(batch.links[name].to_pylist() for name in columns.split()), strict=True)
            dropped.update(batch.dropped)
    return rows, dropped
