"""Queries, judgments and runs in the formats of TREC, and as people save them."""

import re
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from urllib.parse import quote

from ...errors import InputError
from ...pipeline.inputs.files.csv_dialect import SPACES, Dialect, Row
from ...pipeline.inputs.files.rows import column_named, place, read_rows, without_title
from ...pipeline.inputs.files.sniff import locate
from ...pipeline.inputs.files.text_decoding import read_text
from ...storage.io.atomic import replacing

_ID_COLUMNS = ("qid", "queryid", "topicid", "id", "num", "number", "topic")
_TEXT_COLUMNS = ("query", "querytext", "text", "title", "question")
_QRELS_COLUMNS = (
    (*_ID_COLUMNS, "query"),
    ("url", "docid", "docno", "doc", "document", "corpusid", "page", "node"),
    ("relevance", "rel", "grade", "score", "label", "judgment", "judgement"),
)
_TOPIC = re.compile(
    r"<num>\s*(?:Number:)?\s*([^\s<]+)[^<]*(?:</num>\s*)?<title>\s*(?:Topic:)?([^<]*)", re.I
)
_FIRST_BREAK = re.compile(r'^ *(?:"[^"\n]*"|[^\s;,|]+) *?([\t;,|]| (?=[^\s;,|]))', re.MULTILINE)
_TREC_LINE = re.compile(r"^ *[^\s;,|]+([ \t]+Q?\d+)?[ \t]+\S+[ \t]+\S+[ \t]*$", re.MULTILINE)


def read_queries(path: Path) -> dict[str, str]:
    """The text of each query by its id: from a table, from lines of both, or from TREC topics."""
    queries: dict[str, str] = {}
    for row in _query_rows(path):
        query, text = as_field(row.cell(0)), row.cell(1)
        if not query or queries.setdefault(query, text) != text:
            cause = f"the id {query} stands for two queries" if query else "a query has no id"
            raise InputError(
                f"{place(path, row)}: {cause}.", "Begin each line with an id of its own and a tab."
            )
    if not any(queries.values()):
        raise InputError(f"{path} holds no query.", "Write an id, a tab and a query on each line.")
    return queries


def _query_rows(path: Path) -> list[Row]:
    if locate(path)[1] != "text":
        return _id_and_text(list(read_rows(path)), " ")
    text = read_text(path)
    if topics := _TOPIC.findall(text):
        return [Row(0, [number, " ".join(title.split())]) for number, title in topics]
    # A query is full of spaces and commas, so only what follows the id can be the delimiter.
    breaks = _FIRST_BREAK.findall(text)
    delimiter = max(["\t", ";", ",", "|", SPACES], key=breaks.count)
    rows = Dialect(delimiter, ("#", "sep=")).rows(text)
    return _id_and_text(list(without_title(rows)), " " if delimiter == "\t" else delimiter)


def _id_and_text(rows: list[Row], joint: str) -> list[Row]:
    """The columns that a header names; without one, the first cell and all that follows it."""
    if rows and (ids := column_named(rows[0], _ID_COLUMNS)) is not None:
        texts = column_named(rows[0], _TEXT_COLUMNS)
        if (texts is not None and rows[0].filled > 2) or ids:
            return [Row(row.line, [row.cell(ids), row.cell(texts)]) for row in rows[1:]]
        rows = rows[texts is not None :]
    return [Row(row.line, [row.cell(0), joint.join(filter(None, row.cells[1:]))]) for row in rows]


def read_qrels(path: Path) -> dict[str, dict[str, int]]:
    """The grade of each judged page, by query. The second of TREC's four columns may be absent."""
    grades: dict[str, dict[str, int]] = {}
    for row in _judgment_rows(path):
        if len(row.cells) != 3 or row.filled != 3 or (grade := _grade(row.cell(2))) is None:
            raise InputError(
                f"{place(path, row)}: cannot read {' '.join(row.cells)[:200]!r} as a judgment.",
                "Write the query's id, 0, the URL and a whole-number grade on each line.",
            )
        query, page = as_field(row.cell(0)), as_field(row.cell(1))
        if grades.setdefault(query, {}).setdefault(page, grade) != grade:
            raise InputError(
                f"{place(path, row)}: {page} has two grades for the query {query}.", "Keep one."
            )
    if not grades:
        raise InputError(f"{path} holds no judgment.", "Check that this is the file you meant.")
    return grades


def _grade(cell: str) -> int | None:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return int(number) if number.is_integer() else None


def _judgment_rows(path: Path) -> list[Row]:
    """Rows of query, page and grade, without the titles and the header above them."""
    rows = _qrels_table(path)
    heading = list(takewhile(lambda row: not any(map(_is_data, row.cells)), rows))
    rows = rows[len(heading) :]
    for header in heading:
        columns = [column_named(header, names) for names in _QRELS_COLUMNS]
        if None not in columns:
            return [Row(row.line, [row.cell(column) for column in columns]) for row in rows]
    filled = [(row.line, list(filter(None, row.cells))) for row in rows]
    return [Row(line, [c[0], *c[2:]] if len(c) == 4 else c) for line, c in filled]


def _is_data(cell: str) -> bool:
    """A URL or a small number, which a title or a header would not hold."""
    return "://" in cell or (len(cell) < 4 and _grade(cell) is not None)


def _qrels_table(path: Path) -> list[Row]:
    """TREC's own format comes first: URLs may hold commas, and tabs and spaces may be mixed."""
    if locate(path)[1] == "text":
        text = read_text(path)
        rows = list(Dialect(SPACES).rows(text))
        if 2 * len(_TREC_LINE.findall(text)) > len(rows):
            return rows
    return list(read_rows(path))


def write_run(folder: Path, method: str, run: Mapping[str, Sequence[str]]) -> None:
    """Write ``<method>.txt``. Scores count down, since TREC's tools would reorder any tie."""
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(folder / f"{method}.txt") as draft, draft.open("w", encoding="utf-8") as file:
        for query, names in run.items():
            file.writelines(
                f"{query} Q0 {name} {rank} {len(names) - rank + 1} {method}\n"
                for rank, name in enumerate(names, 1)
            )


def as_field(name: str) -> str:
    """A name as one field of a TREC file, with any white space percent-encoded."""
    return re.sub(r"\s", lambda space: quote(space[0]), name)
