"""A share of the input, on disk, with its URLs numbered among themselves."""

import hashlib
import uuid
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...storage.io.arrays import map_table, write_table
from ..sites import NodeOrder

NONE = -1
"""In a column of ids: no such URL, capture or node."""

URL_COLUMNS = ("url", "redirect", "canonical", "directory")
CAPTURES = pa.schema(
    [
        *((name, pa.large_string()) for name in URL_COLUMNS),
        ("time", pa.int64()),
        ("status", pa.int16()),
        ("digest", pa.int64()),
        ("is_page", pa.bool_()),
        ("title", pa.large_string()),
        ("text", pa.large_binary()),
        ("dropped", pa.map_(pa.string(), pa.int64())),
    ]
)
"""``redirect`` is also a page's meta refresh; ``directory`` is ``dir/`` for ``dir/index.html``."""


@dataclass(frozen=True, slots=True)
class Batch:
    """A folder of three Arrow files, in which every URL is a row number of ``urls``.

    A link's ``source`` is a row of ``captures``, or a URL where the batch is from a link table
    and so has no captures. A column that the input lacks has Arrow's null type and takes no room.
    """

    folder: Path
    from_table: bool
    url_count: int

    def urls(self) -> pa.Array:
        return map_table(self.folder / "urls.arrow")["url"].chunk(0)

    def captures(self) -> pa.Table:
        return map_table(self.folder / "captures.arrow")

    def links(self) -> pa.Table:
        return map_table(self.folder / "links.arrow")


def write_batch(
    scratch: Path, order: NodeOrder, links: pa.Table, captures: pa.Table | None = None
) -> Batch:
    """Put numbers in the place of the URLs in ``links`` and ``captures``, and store both."""
    tables = {"links": links, "captures": CAPTURES.empty_table() if captures is None else captures}
    columns = [("links", "target"), *(("captures", name) for name in URL_COLUMNS)]
    if captures is None:
        columns.append(("links", "source"))
    texts = [tables[table][name].drop_null().cast(pa.large_string()) for table, name in columns]
    urls, ids = order.number(pa.chunked_array([chunk for text in texts for chunk in text.chunks]))
    ends = np.cumsum([len(text) for text in texts])
    for (table, name), present in zip(columns, np.split(ids, ends[:-1]), strict=True):
        numbers = np.full(len(tables[table]), NONE, np.int32)
        numbers[tables[table][name].is_valid().to_numpy()] = present
        place = tables[table].column_names.index(name)
        tables[table] = tables[table].set_column(place, name, pa.array(numbers))

    folder = fresh_path(scratch)
    folder.mkdir()
    for name, content in {**tables, "urls": pa.table({"url": urls})}.items():
        write_table(folder / f"{name}.arrow", content)
    return Batch(folder, captures is None, len(urls))


def fresh_path(scratch: Path) -> Path:
    """A path that is a task's own, even if the same task is run twice."""
    return scratch / uuid.uuid4().hex


def fingerprint(text: str) -> int:
    """64 bits that stand for a digest or a URL in joins; 0 for none."""
    hashed = hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()
    return int.from_bytes(hashed, signed=True) if text else 0
