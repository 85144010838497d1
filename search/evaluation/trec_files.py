"""Queries, judgments and runs in TREC's formats, or as tables."""

import logging
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from urllib.parse import quote

from ...errors import InputError
from ...pipeline.inputs.files.csv_dialect import SPACES, Dialect, Row
from ...pipeline.inputs.files.rows import column_named, place, read_rows, without_title
from ...pipeline.inputs.files.sniff import locate
from ...pipeline.inputs.files.text_decoding import read_text
from ...storage.io.atomic import replacing

logger = logging.getLogger(__name__)

_MAX_COLUMNS = 8
_ID = re.compile(r"(?=.*\d)[\w.:/-]+")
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


def read_queries(path: Path, judged: Collection[str] = ()) -> dict[str, str]:
    """Return the text of each query by its id, from a table, plain lines or TREC topics.

    Args:
        judged: The ids that have judgments. They identify the id column if there is no header.
    """
    queries: dict[str, str] = {}
    for row in _query_rows(path, judged):
        query, text = as_field(row.cell(0)), row.cell(1)
        if not query or queries.setdefault(query, text) != text:
            cause = f"the id {query} is used for two queries" if query else "a query has no id"
            raise InputError(
                f"{place(path, row)}: {cause}.", "Begin each line with a unique id and a tab."
            )
    if not any(queries.values()):
        raise InputError(
            f"{path} contains no query.", "Write an id, a tab and a query on each line."
        )
    return queries


@dataclass(frozen=True, slots=True)
class _Reading:
    """One way to read a file of queries: rows of an id and a text, and any guess that it makes."""

    rows: list[Row]
    guess: str = ""


def _query_rows(path: Path, judged: Collection[str]) -> list[Row]:
    """Choose the reading that finds the most ids. In a tie, the more usual reading wins."""
    if locate(path)[1] != "text":
        readings = list(_readings(list(read_rows(path)), "\t", False))
    elif topics := _TOPIC.findall(text := read_text(path)):
        return [Row(0, [number, " ".join(title.split())]) for number, title in topics]
    else:
        readings = [
            reading
            for delimiter in _likely_delimiters(text)
            for reading in _readings(
                list(without_title(Dialect(delimiter, ("#", "sep=", "```")).rows(text))),
                delimiter,
                _occurs_in_queries(delimiter, text),
            )
        ]

    def ids_found(reading: _Reading) -> tuple[int, bool]:
        ids = {as_field(row.cell(0)) for row in reading.rows if row.cell(1)}
        count = len(ids.intersection(judged) if judged else set(filter(_ID.fullmatch, ids)))
        return count, count > 0 and len(ids) == len(reading.rows)

    chosen = max(readings, key=ids_found)
    if chosen.guess:
        query, text = chosen.rows[0].cells
        logger.info(
            '%s has no header, so %s: query %s is "%s". To choose other columns, add a header '
            "with the names id and query.",
            *(path, chosen.guess, query, text),
        )
    return chosen.rows


def _likely_delimiters(text: str) -> list[str]:
    """Queries are full of spaces and commas, so go by tabs, or else by what follows the id."""
    lines = list(filter(str.strip, text.splitlines()))
    if 2 * sum("\t" in line.strip() for line in lines) > len(lines):
        return ["\t"]
    breaks = _FIRST_BREAK.findall(text)
    first, *others = sorted(["\t", ";", ",", "|", SPACES], key=breaks.count, reverse=True)
    return [first, *(delimiter for delimiter in others if delimiter in text)]


def _occurs_in_queries(delimiter: str, text: str) -> bool:
    """In prose, a comma or a semicolon is followed by a space. Between columns, it is not."""
    if delimiter in ("\t", SPACES):
        return delimiter == SPACES
    lines = re.sub(r'"[^"]*"', "", text).splitlines()
    return any(line.count(delimiter) > 1 and f"{delimiter} " in line for line in lines)


def _readings(rows: list[Row], delimiter: str, is_split: bool) -> Iterator[_Reading]:
    """Yield the ways to take an id and a text from rows. ``is_split``: a query may span cells."""
    if rows and (ids := column_named(rows[0], _ID_COLUMNS)) is not None:
        texts = column_named(rows[0], _TEXT_COLUMNS)
        if ids or (texts is not None and (len(rows[0].cells) > 2 or delimiter == "\t")):
            yield _Reading([Row(r.line, [r.cell(ids), r.cell(texts)]) for r in rows[1:]])
            return
        if texts is not None:
            rows, is_split = rows[1:], True
    columns = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
    if is_split or len(columns) < 2:
        join = delimiter.join
        yield _Reading([Row(r.line, [r.cell(0), join(filter(None, r.cells[1:]))]) for r in rows])
        last = [Row(r.line, [r.cells[-1], join(r.cells[:-1])]) for r in rows]
        yield _Reading(last, "the end of each line was taken for the id")
        return
    for ids in columns[:_MAX_COLUMNS]:
        others = [column for column in columns if column != ids]
        texts = max(others, key=lambda column: _looks_like_queries([r.cell(column) for r in rows]))
        guess = f"column {ids + 1} was taken for the id and column {texts + 1} for the query"
        yield _Reading(
            [Row(row.line, [row.cell(ids), row.cell(texts)]) for row in rows],
            guess if columns != [ids, texts] else "",
        )


def _looks_like_queries(cells: list[str]) -> tuple[bool, bool]:
    """A column of queries has words, unlike one of numbers, and has no gaps, unlike notes."""
    return any(map(str.isalpha, "".join(cells))), all(cells)


def read_qrels(path: Path) -> dict[str, dict[str, int]]:
    """Return each judged page's grade by query. TREC's second column may be absent."""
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
        raise InputError(f"{path} contains no judgment.", "Check that this is the file you meant.")
    return grades


def _grade(cell: str) -> int | None:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return int(number) if number.is_integer() else None


def _judgment_rows(path: Path) -> list[Row]:
    """Return rows of query, page and grade, without the titles and the header above them."""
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
    """A URL or a small number would not occur in a title or a header."""
    return "://" in cell or (len(cell) < 4 and _grade(cell) is not None)


def _qrels_table(path: Path) -> list[Row]:
    """Try TREC's format first, because its URLs may contain commas and its spacing varies."""
    if locate(path)[1] == "text":
        text = read_text(path)
        rows = list(Dialect(SPACES).rows(text))
        if 2 * len(_TREC_LINE.findall(text)) > len(rows):
            return rows
    return list(read_rows(path))


def write_run(folder: Path, tag: str, run: Mapping[str, Sequence[str]]) -> None:
    """Write ``<tag>.txt``. Scores count down, since TREC's tools would reorder any tie."""
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(folder / f"{tag}.txt") as draft, draft.open("w", encoding="utf-8") as file:
        for query, names in run.items():
            file.writelines(
                f"{query} Q0 {name} {rank} {len(names) - rank + 1} {tag}\n"
                for rank, name in enumerate(names, 1)
            )


def as_field(name: str) -> str:
    """Return a name as one field of a TREC file, with any white space percent-encoded."""
    return re.sub(r"\s", lambda space: quote(space[0]), name)
