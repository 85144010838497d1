"""Keeps a spreadsheet from running a CSV cell as a formula, in a way that can be undone.

A cell that begins like a formula gets an apostrophe in front. So does one in which apostrophes
come before such a beginning, or undoing could not tell the two apart. Guard text, not numbers.
"""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyarrow as pa

_FORMULA = r"'*(?:[\t\r\n]| *[=+\-@＝＋－＠])"
_NEEDS_GUARD = re.compile(_FORMULA)


def escape_formula(cell: str) -> str:
    """The cell as it is written to a file.

    >>> guard("=1+1"), guard("'=1+1"), guard("'tis")
    ("'=1+1", "''=1+1", "'tis")
    """
    return f"'{cell}" if _NEEDS_GUARD.match(cell) else cell


def escape_formulas(cells: "pa.Array") -> "pa.Array":
    """``escape_formula`` for an Arrow array of strings."""
    import pyarrow.compute as pc

    return pc.replace_substring_regex(cells, f"^({_FORMULA})", r"'\1")


def unguard_column(cells: "pa.Array") -> "pa.Array":
    import pyarrow.compute as pc

    if not pc.any(pc.starts_with(cells, "'")).as_py():
        return cells
    return pc.replace_substring_regex(cells, f"^'({_FORMULA})", r"\1")
