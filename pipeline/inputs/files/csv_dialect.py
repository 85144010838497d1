"""Delimited text: which delimiter it has, and how its lines become cells.

Python's ``csv`` lets one stray quote swallow the rows after it. Here a quote counts only where it
encloses a whole cell, and is text anywhere else.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

SPACES = " "
"""The delimiter that means any run of spaces and tabs. A no-break space is part of a name."""

ROW_SEARCH_BYTES = 128 << 10

_DELIMITERS = "\t;,|"
SPREADSHEET_ERRORS = ("#N/A", "#NV", "#VALUE!", "#REF!", "#NAME?", "#DIV/0!", "#NUM!")
"""A row that begins with one of these is not a comment."""

_NO_BREAK_SPACE = "\xa0"
_BLANKS = re.compile(r"[ \t]+")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_TWO_NODES = re.compile(r"https?://\S+ https?://\S+|\d+ \d+")
_GROUPED_NUMBER_ROW = re.compile(r"^\d{1,3}(?:[ \xa0]\d{3})++[;,|]\D", re.MULTILINE)
_EDGE_WITH_ATTRIBUTES = re.compile(r"[^\s,;]+ [^\s,;]+ \{.*\}\n")
_NUMBERED_TABLE = re.compile(r"(#([\t;,|]).*\w.*)\n([01]\2.*)")
# "%C3%A9" begins a name, and "; a; b" is a row with an empty cell.
_RARE_COMMENT = re.compile(r"(?:// |/\*|-- (?=\w)|; (?!.*;)|%(?![0-9A-Fa-f]{2})(?=[A-Za-z]))")
_SAMPLE_ROWS = 200
_CERTAIN_ROWS = 8


@dataclass(frozen=True, slots=True)
class Row:
    """The trimmed cells of a row, and the lines on which it begins and ends."""

    line: int
    cells: list[str]
    last_line: int = 0

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


@dataclass(frozen=True)
class Dialect:
    """A delimiter, and what comment lines begin with."""

    delimiter: str
    comments: tuple[str, ...] = ("#", "% ", "%%", "```")

    def rows(self, text: str, first_line: int = 1) -> Iterator[Row]:
        """The rows in some whole lines of text, without comments and empty rows."""
        separator = None if self.delimiter == SPACES else self.delimiter
        position, line_number = 0, first_line
        while (end := text.find("\n", position)) >= 0:
            line, extra_lines = text[position:end], 0
            if line.lstrip(" ").startswith(self.comments) and not line.startswith(
                SPREADSHEET_ERRORS
            ):
                cells: list[str] = []
            elif '"' in line:
                cells, end = self._quoted_cells(text, position)
                extra_lines = text.count("\n", position, end)
            elif separator is None and not line.isascii():
                cells = list(filter(None, map(str.strip, _BLANKS.split(line))))
            else:
                cells = [cell.strip() for cell in line.split(separator)]
            if any(cells):
                yield Row(line_number, cells, line_number + extra_lines)
            position, line_number = end + 1, line_number + extra_lines + 1

    def row_start(self, window: bytes, width: int) -> int:
        """An offset at which a row begins in bytes from the middle of a file, or 0 if none does.

        A line break may be inside a quoted cell, unless it ends a run of well-formed rows.
        """
        line_starts = [end.end() for end in islice(re.finditer(rb"\r\n?|\n", window), 256)]
        if b'"' in window and self.delimiter != SPACES:
            delimiter = re.escape(self.delimiter)
            cell = rf'(?: *"(?:[^"]++|"")*+" *|(?! *")[^{delimiter}\r\n]*+)'
            rows = rf"(?:{cell}(?:{delimiter}{cell}){{{width - 1}}}[\r\n]++){{{_CERTAIN_ROWS}}}"
            pattern = re.compile(rows.encode())
            for start in line_starts:
                if run := pattern.match(window, start):
                    return run.end()
        return line_starts[0] if line_starts else 0

    @cached_property
    def _cell(self) -> re.Pattern[str]:
        quoted = r'"((?:[^"]++|"")*+)"'
        if self.delimiter == SPACES:
            return re.compile(rf"[ \t]*+(?:{quoted}(?=[ \t\n])|([^ \t\n]*+))[ \t]*+(\n?)")
        delimiter = re.escape(self.delimiter)
        return re.compile(rf"(?: *+{quoted} *+|([^{delimiter}\n]*+))(?:{delimiter}|(\n))")

    def _quoted_cells(self, text: str, position: int) -> tuple[list[str], int]:
        cells = []
        while cell := self._cell.match(text, position):
            quoted, plain, line_end = cell.groups()
            cells.append((plain if quoted is None else quoted.replace('""', '"')).strip())
            position = cell.end()
            if line_end:
                break
        return cells, position - 1


def detect_dialect(sample: str) -> Dialect:
    """The delimiter, and any further kind of comment that the first line shows."""
    if hint := _EXCEL_HINT.match(sample):
        return Dialect(hint[1], (*Dialect.comments, hint[0]))
    if _is_numbered(sample):
        return Dialect(sample[1], ("# ", "% ", "%%", "```"))
    if comment := _RARE_COMMENT.match(sample):
        data = re.sub(rf"(?m)^{re.escape(comment[0])}.*\n", "", sample)
        return Dialect(_detect_delimiter(data), (*Dialect.comments, comment[0]))
    return Dialect(_detect_delimiter(sample))


def _detect_delimiter(sample: str) -> str:
    """The delimiter that divides the most lines into the same number of cells."""
    if _EDGE_WITH_ATTRIBUTES.match(sample):
        return SPACES
    scores = {delimiter: _score(sample, delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if best == "\t" and scores[best][0] > 0.9:
        return best
    # In "20 091;a;b", the space groups digits and does not separate two nodes.
    if scores[best][0] == 1 and _GROUPED_NUMBER_ROW.search(sample, 0, 4096):
        return best
    # Text that was copied from a web page may have no-break spaces between its URLs or numbers.
    if _NO_BREAK_SPACE in sample and _plain_links(sample, _NO_BREAK_SPACE) > max(
        _plain_links(sample, best), _plain_links(sample, SPACES)
    ):
        return _NO_BREAK_SPACE
    # Spaces also occur within cells, so they are the delimiter only if nothing else does better.
    divides_little = scores[best][0] < 0.5 and scores[best] < _score(sample, SPACES)
    has_spaces = " " in sample.partition("\n")[0] or scores[best][0] < 1
    if divides_little or (has_spaces and _plain_links(sample, SPACES) > _plain_links(sample, best)):
        return SPACES
    return best


def _is_numbered(sample: str) -> bool:
    """Whether a leading ``#`` is the heading of a column of row numbers, and not a comment."""
    lines = _NUMBERED_TABLE.match(sample)
    return lines is not None and lines[1].count(lines[2]) == lines[3].count(lines[2])


def usual_width(rows: list[Row]) -> int:
    """The most common number of cells; among equals, that of the later rows."""
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0] if rows else 0


def _score(sample: str, delimiter: str) -> tuple[float, int, int]:
    """The share of rows that are divided, then how many cells are URLs, then how evenly."""
    rows = list(islice(Dialect(delimiter).rows(sample), _SAMPLE_ROWS))
    divided = [row for row in rows if len(row.cells) > 1]
    if not divided:
        return 0.0, 0, 0
    width = usual_width(divided)
    urls = sum(cell.startswith(("http:", "https:")) for row in divided for cell in row.cells)
    return len(divided) / len(rows), urls, sum(len(row.cells) == width for row in divided)


def _plain_links(sample: str, delimiter: str) -> int:
    """How many rows begin with two URLs or two numbers."""
    rows = islice(Dialect(delimiter).rows(sample), _SAMPLE_ROWS)
    return sum(_TWO_NODES.fullmatch(f"{row.cell(0)} {row.cell(1)}") is not None for row in rows)
