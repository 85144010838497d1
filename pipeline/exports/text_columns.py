"""Escape Arrow columns and join them into lines of text, a batch at a time."""

from collections.abc import Callable, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_CONTROLS = [chr(code) for code in range(0x20)]

# A character that occurs in the replacement of another must be replaced first.
_JSON = {
    "\\": "\\\\",
    '"': '\\"',
    # Some readers also break lines at the last three.
    **{
        character: f"\\u{ord(character):04x}"
        for character in (*_CONTROLS, "\x85", "\u2028", "\u2029")
    },
}
_XML = {
    "&": "&amp;",
    "<": "&lt;",
    ">": "&gt;",
    '"': "&quot;",
    # XML 1.0 cannot represent most control characters, so their Unicode pictures replace them.
    **{character: chr(0x2400 + ord(character)) for character in _CONTROLS},
    **{character: f"&#{ord(character)};" for character in "\t\n\r"},
    **dict.fromkeys("\ufffe\uffff", "\ufffd"),
}


def join_lines(*pieces: str | pa.Array) -> pa.Buffer:
    """Make one line for each row, from the constant strings and the row's cells."""
    lines = _joined(*pieces, "\n")
    _, offsets, text = lines.buffers()
    return text[: np.frombuffer(offsets, np.int64)[len(lines)]]


def json_values(column: pa.Array) -> pa.Array:
    """Encode each cell as a JSON value."""
    values = map_text(lambda texts: _joined('"', _replaced(texts, _JSON), '"'), iso_times(column))
    return values.cast(pa.large_string()).fill_null("null")


def xml_text(column: pa.Array) -> pa.Array:
    """Escape each cell for use in an XML element or in a double-quoted attribute."""
    return map_text(lambda texts: _replaced(texts, _XML), column)


def iso_times(column: pa.Array) -> pa.Array:
    """Format a column of UTC times in ISO 8601. Other columns are returned unchanged."""
    if not pa.types.is_timestamp(column.type):
        return column
    # Without a time zone, Arrow does not need the system's time zone database.
    text = column.cast(pa.timestamp("s")).cast(pa.string())
    return pc.binary_join_element_wise(pc.replace_substring(text, " ", "T"), "+00:00", "")


def map_text(change: Callable[[pa.Array], pa.Array], column: pa.Array) -> pa.Array:
    """Apply a change once to each distinct text. Columns of other types are returned unchanged."""
    if column.type not in (pa.string(), pa.large_string()):
        return column
    coded = column.dictionary_encode()
    return change(coded.dictionary).take(coded.indices)


def _joined(*pieces: str | pa.Array) -> pa.Array:
    texts = (pc.cast(piece, pa.large_string()) for piece in (*pieces, ""))
    return pc.binary_join_element_wise(*texts)


def _replaced(column: pa.Array, replacements: Mapping[str, str]) -> pa.Array:
    """Search the raw bytes first, which is much faster than a replacement that finds nothing."""
    present = bytes(column.buffers()[2] or b"")
    for character, replacement in replacements.items():
        if character.encode() in present:
            column = pc.replace_substring(column, character, replacement)
    return column
