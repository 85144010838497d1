"""Write a stream of record batches as CSV, JSON Lines or Parquet."""

from collections.abc import Iterable

import pyarrow as pa
import pyarrow.csv as csv
import pyarrow.parquet as pq

from ..inputs.files.csv_injection import escape_formulas
from .text_columns import iso_times, join_lines, json_values, map_text

Batches = Iterable[pa.RecordBatch]


def write_csv(file: pa.NativeFile, schema: pa.Schema, batches: Batches) -> None:
    """Quote all text, so that no other delimiter can split a cell and expose a formula."""
    schema = pa.schema(
        field.with_type(pa.string()) if pa.types.is_timestamp(field.type) else field
        for field in schema
    )
    options = csv.WriteOptions(quoting_header="none", batch_size=1 << 13)
    with csv.CSVWriter(file, schema, write_options=options) as writer:
        for batch in batches:
            cells = [map_text(escape_formulas, iso_times(column)) for column in batch.columns]
            writer.write_batch(pa.record_batch(cells, schema=schema))


def write_json_lines(file: pa.NativeFile, schema: pa.Schema, batches: Batches) -> None:
    keys = [f'{"," if index else "{"}"{name}":' for index, name in enumerate(schema.names)]
    for batch in batches:
        pairs = zip(keys, map(json_values, batch.columns), strict=True)
        file.write(join_lines(*(piece for pair in pairs for piece in pair), "}"))


def write_parquet(file: pa.NativeFile, schema: pa.Schema, batches: Batches) -> None:
    with pq.ParquetWriter(file, schema, compression="zstd") as writer:
        for batch in batches:
            writer.write_batch(batch)
