"""Prevent CSV injection: stop a spreadsheet from running a cell as a formula.

A cell that begins like a formula gets an apostrophe in front. So does a cell that has apostrophes
before such a beginning, so that the escaping can be undone. Escape text only, not numbers.
"""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyarrow as pa

_FORMULA = r"'*(?:[\t\r\n]| *[=+\-@＝＋－＠])"
_NEEDS_ESCAPING = re.compile(_FORMULA)


def escape_formula(cell: str) -> str:
    """The cell as it is written to a file.

    >>> from anchorrank.pipeline.inputs.files.csv_injection import escape_formula
    >>> escape_formula("=1+1"), escape_formula("'=1+1"), escape_formula("'tis")
    ("'=1+1", "''=1+1", "'tis")
    """
    return f"'{cell}" if _NEEDS_ESCAPING.match(cell) else cell


def escape_formulas(cells: "pa.Array") -> "pa.Array":
    """``escape_formula`` for an Arrow array of strings."""
    import pyarrow.compute as pc

    return pc.replace_substring_regex(cells, f"^({_FORMULA})", r"'\1")


def unescape_formulas(cells: "pa.Array") -> "pa.Array":
    """Undo ``escape_formulas``."""
    import pyarrow.compute as pc

    if not pc.any(pc.starts_with(cells, "'")).as_py():
        return cells
    return pc.replace_substring_regex(cells, f"^'({_FORMULA})", r"\1")
