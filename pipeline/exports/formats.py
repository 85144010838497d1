"""The tensor in FROSTT's text format: three indices from 1 and a value on each line.

A stream of record batches as CSV, JSON Lines or Parquet.

Lines of text filled in from Arrow columns, a batch at a time rather than a row at a time.
"""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as csv
import pyarrow.parquet as pq

from ...storage.snapshot.url_store import UrlStore
from ..inputs.files.csv_injection import escape_formulas
from ..matrices.anchor_tensor import AnchorTensor
from .tables import in_batches

_CONTROLS = [chr(code) for code in range(0x20)]

# Where a character stands in another's replacement, it comes first.
_JSON = {
    "\\": "\\\\",
    '"': '\\"',
    # Some readers also break lines at the last three.
    **{letter: f"\\u{ord(letter):04x}" for letter in (*_CONTROLS, "\x85", "\u2028", "\u2029")},
}
_XML = {
    "&": "&amp;",
    "<": "&lt;",
    ">": "&gt;",
    '"': "&quot;",
    # XML 1.0 has no way to write most control characters, so Unicode's pictures stand for them.
    **{letter: chr(0x2400 + ord(letter)) for letter in _CONTROLS},
    **{letter: f"&#{ord(letter)};" for letter in "\t\n\r"},
    **dict.fromkeys("\ufffe\uffff", "\ufffd"),
}


def join_lines(*pieces: str | pa.Array) -> pa.Buffer:
    """One line for each row, made of the constant strings and the row's cells."""
    lines = _joined(*pieces, "\n")
    _, offsets, text = lines.buffers()
    return text[: np.frombuffer(offsets, np.int64)[len(lines)]]


def json_values(column: pa.Array) -> pa.Array:
    """Each cell as a JSON value."""
    values = map_text(lambda texts: _joined('"', _replaced(texts, _JSON), '"'), column)
    return values.cast(pa.large_string()).fill_null("null")


def xml_text(column: pa.Array) -> pa.Array:
    """Each cell as it may stand in an element, or in an attribute between double quotes."""
    return map_text(lambda texts: _replaced(texts, _XML), column)


def map_text(change: Callable[[pa.Array], pa.Array], column: pa.Array) -> pa.Array:
    """Change each distinct text of a column once. Numbers stay as they are."""
    if column.type not in (pa.string(), pa.large_string()):
        return column
    coded = column.dictionary_encode()
    return change(coded.dictionary).take(coded.indices)


def _joined(*pieces: str | pa.Array) -> pa.Array:
    texts = (pc.cast(piece, pa.large_string()) for piece in (*pieces, ""))
    return pc.binary_join_element_wise(*texts)


def _replaced(column: pa.Array, replacements: Mapping[str, str]) -> pa.Array:
    """Looking through the raw bytes is far quicker than a replacement that finds nothing."""
    present = bytes(column.buffers()[2] or b"")
    for letter, replacement in replacements.items():
        if letter.encode() in present:
            column = pc.replace_substring(column, letter, replacement)
    return column


Batches = Iterable[pa.RecordBatch]


def write_csv(file: pa.NativeFile, schema: pa.Schema, batches: Batches) -> None:
    """All text is quoted, so no other delimiter can split a cell and lay a formula bare."""
    options = csv.WriteOptions(quoting_header="none", batch_size=1 << 13)
    with csv.CSVWriter(file, schema, write_options=options) as writer:
        for batch in batches:
            cells = [map_text(escape_formulas, column) for column in batch.columns]
            writer.write_batch(pa.record_batch(cells, schema=schema))


def write_json_lines(file: pa.NativeFile, schema: pa.Schema, batches: Batches) -> None:
    keys = [f'{"," if place else "{"}"{name}":' for place, name in enumerate(schema.names)]
    for batch in batches:
        pairs = zip(keys, map(json_values, batch.columns), strict=True)
        file.write(join_lines(*(piece for pair in pairs for piece in pair), "}"))


def write_parquet(file: pa.NativeFile, schema: pa.Schema, batches: Batches) -> None:
    with pq.ParquetWriter(file, schema, compression="zstd") as writer:
        for batch in batches:
            writer.write_batch(batch)


_LINE_BREAKS = r"[\n-\r\x1c-\x1e\x85\x{2028}\x{2029}]"


def write_frostt(
    entries: pa.NativeFile,
    node_labels: pa.NativeFile,
    term_labels: pa.NativeFile,
    tensor: AnchorTensor,
    names: UrlStore,
) -> None:
    """Line i of a label file names index i. Hubs and authorities share one numbering.

    Only nodes that have an entry are numbered, since the format has no way to state a shape.
    """
    sources, targets, terms = tensor.array.coords
    nodes = np.union1d(sources, targets)
    for rows in in_batches(tensor.array.nnz):
        indices = (*np.searchsorted(nodes, [sources[rows], targets[rows]]), terms[rows])
        cells = (piece for index in indices for piece in (pa.array(index + 1), " "))
        entries.write(join_lines(*cells, pa.array(tensor.array.data[rows])))
    for rows in in_batches(len(nodes)):
        labels = pc.replace_substring_regex(names.names(nodes[rows]), _LINE_BREAKS, " ")
        node_labels.write(join_lines(labels))
    term_labels.write("".join(f"{term}\n" for term in tensor.terms).encode())
