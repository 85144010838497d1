"""Write the tensor in FROSTT's text format: three one-based indices and a value on each line."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..runs.stored_inputs import NamedTensor
from .tables import in_batches
from .text_columns import join_lines

_LINE_BREAKS = r"[\n-\r\x1c-\x1e\x85\x{2028}\x{2029}]"


def write_frostt(
    entries: pa.NativeFile,
    node_labels: pa.NativeFile,
    term_labels: pa.NativeFile,
    tensor: NamedTensor,
) -> None:
    """Write the entries, and two label files in which line i names index i.

    Hubs and authorities share one numbering. Only nodes that have an entry are numbered, because
    the format cannot state a shape.
    """
    sources, targets, terms = tensor.array.coords
    nodes = np.union1d(sources, targets)
    for rows in in_batches(tensor.array.nnz):
        indices = (*np.searchsorted(nodes, [sources[rows], targets[rows]]), terms[rows])
        cells = (piece for index in indices for piece in (pa.array(index + 1), " "))
        entries.write(join_lines(*cells, pa.array(tensor.array.data[rows])))
    for rows in in_batches(len(nodes)):
        labels = pc.replace_substring_regex(tensor.names.names(nodes[rows]), _LINE_BREAKS, " ")
        node_labels.write(join_lines(labels))
    term_labels.write("".join(f"{term}\n" for term in tensor.terms).encode())
