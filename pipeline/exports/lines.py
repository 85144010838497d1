"""Lines of text filled in from Arrow columns, a batch at a time rather than a row at a time."""

from collections.abc import Callable, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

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
