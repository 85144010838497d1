"""Link tables in any format, as Arrow batches of links, piece by piece."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import fspath
from pathlib import Path

from ....errors import InputError
from ....storage.graph_types import NodeKind
from ....storage.io.locations import InputFile
from ..files.rows import place, text_rows
from ..files.sniff import Location, locate
from ..files.text_decoding import TextFile, open_text
from ..files.xml_stream import root_name
from ..options import TableOptions
from .column_detection import Table
from .delimited import DelimitedTable, open_delimited
from .gexf_graphml import GRAPH_ROOTS, open_graph
from .parquet_jsonl_xlsx import open_json_lines, open_parquet, open_workbook
from .values import LinkBatch, clean_links
from .weights import AmbiguousWeightError

PIECE_BYTES = 32 << 20

_DEFAULTS = TableOptions()
_JSON_START = re.compile(r'(?:\s*+(?:#|//|```).*+)*+\s*(?:\{\s*"|\[\s*[\[{])')
# Read as lists of edges, these would give a wrong graph without any error.
_OTHER_GRAPH_FORMATS = {
    "Matrix Market": re.compile(r"%%MatrixMarket", re.IGNORECASE),
    "Pajek": re.compile(r"(?:%.*\n)*+\s*\*(?:vertices|network)\s", re.IGNORECASE),
    "GML": re.compile(r"(?:(?:Creator|Version|#).*\n)*+\s*graph\s*\["),
    "DOT": re.compile(r"(?:(?://|#).*\n)*+\s*(?:strict\s+)?(?:di)?graph\b[^\n,;\t{]*+\s*\{"),
}


@dataclass(frozen=True, slots=True)
class TableSplit:
    """A part of a link table that one worker can read alone."""

    location: str
    table: Table
    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def kind(self) -> NodeKind:
        return self.table.layout.kind

    @property
    def is_dated(self) -> bool:
        return False


def split_link_tables(
    locations: Sequence[Location], options: TableOptions = _DEFAULTS
) -> list[TableSplit]:
    """Open all the tables of one import, and divide them into splits."""
    return [split for location in locations for split in split_link_table(location, options)]


def write_categories(splits: Sequence[TableSplit], path: Path) -> None:
    """Write the categories of the nodes as a category table. No format has any yet."""


def split_link_table(
    location: Location, options: TableOptions = _DEFAULTS, piece_bytes: int = PIECE_BYTES
) -> list[TableSplit]:
    """Pieces that between them hold each row once, in file order. A compressed file is one."""
    table = _open_table(location, options)
    return [TableSplit(fspath(location), table, *span) for span in table.ranges(piece_bytes)]


def read_table_split(piece: TableSplit) -> Iterator[LinkBatch]:
    try:
        for cells in piece.table.read(piece.start, piece.end):
            yield clean_links(cells, piece.table.layout)
    except AmbiguousWeightError as error:
        raise InputError(
            f'{_where(piece, error.cell)}: the weight "{error.cell}" may have a decimal comma or '
            "a thousands separator.",
            f"Write it as {error.cell.replace(',', '.')} or as {error.cell.replace(',', '')}.",
        ) from None


def _open_table(location: Location, options: TableOptions) -> Table:
    stored, container = locate(location)
    if container == "parquet":
        return open_parquet(stored, options)
    if container == "workbook":
        return open_workbook(stored, options)
    if container == "tar":
        raise InputError(f"{stored} is a tar file.", "Unpack it, and import the folder.")
    file = open_text(stored)
    root = root_name(file)
    if root in GRAPH_ROOTS:
        return open_graph(file, options)
    if root and root not in ("http", "https"):
        raise InputError(
            f"{stored} is a document of the type <{root}>, not an archive or a link table.",
            "Give a DMOZ dump to --topics."
            if root == "rdf"
            else "Give WARC, CSV, GEXF or GraphML.",
        )
    return _open_lines(file, options)


def _open_lines(file: TextFile, options: TableOptions) -> Table:
    sample = file.sample()
    for name, start in _OTHER_GRAPH_FORMATS.items():
        if start.match(sample):
            raise InputError(
                f"{file} is a {name} file, which anchorrank does not read.",
                "Convert it to GraphML, GEXF or a list of edges, with NetworkX or Gephi.",
            )
    return (open_json_lines if _JSON_START.match(sample) else open_delimited)(file, options)


def _where(piece: TableSplit, weight: str) -> str:
    """Lines are not counted while all goes well, so look for the row again."""
    if isinstance(table := piece.table, DelimitedTable):
        for row in text_rows(table.file, table.dialect):
            if row.cell(table.layout.columns["weight"]) == weight:
                return place(table.file, row)
    return str(InputFile(piece.location))
