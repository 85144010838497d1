"""The scanner's output columns and state, and the compiled steps that append to a column."""

import numpy as np
from numpy.typing import NDArray

from .tokenizer import LESS, SPACE, Bytes, step

Numbers = NDArray[np.int64]

SEPARATOR = 1
"""The byte before each link's entry in a column."""

MARKUP, HREFS, RELS, ANCHORS, ALTS, CONTEXTS, FRAME_CONTEXTS, MEDIA = COLUMNS = range(8)

# The state array holds the size of each column, and then these.
(
    DEPTH,  # The number of open elements, not counting <a>.
    LINK_DEPTH,  # One more than the depth at which the open <a> began, or 0 if there is none.
    FOREIGN_DEPTH,  # The depth of the open <svg> or <math>, or 0.
    IS_IN_LINK,  # Whether the open <a> has an href.
    IS_IN_NOSCRIPT,
    ROOT_TAGS,  # The number of <html> tags so far.
    IS_INEXACT,
    HAS_CROWDED_TAG,
    STATE_SIZE,
) = range(len(COLUMNS), len(COLUMNS) + 9)

_AS_SPACE = np.array([SPACE if byte in b"\t\n\f\r" else byte for byte in range(256)], np.uint8)


@step
def put(byte: int, column: int, out: Bytes, state: Numbers) -> None:
    out[column, state[column]] = byte
    state[column] += 1


@step
def put_space(column: int, out: Bytes, state: Numbers) -> None:
    if state[column] and out[column, state[column] - 1] != SPACE:
        put(SPACE, column, out, state)


@step
def copy(html: Bytes, start: int, end: int, column: int, out: Bytes, state: Numbers) -> None:
    size = state[column]
    for at in range(end - start):
        out[column, size + at] = html[start + at]
    state[column] = size + end - start


@step
def copy_text(html: Bytes, at: int, searched: int, column: int, out: Bytes, state: Numbers) -> int:
    """Copy up to the first ``<`` at or after ``searched``, with white space collapsed."""
    size = state[column]
    follows_space = size == 0 or out[column, size - 1] == SPACE
    # Unsigned indices avoid a test for a negative index on every byte.
    while at < len(html) and (html[np.uint64(at)] != LESS or at < searched):
        byte = out[column, np.uint64(size)] = _AS_SPACE[html[np.uint64(at)]]
        size += (byte != SPACE) | (not follows_space)
        at, follows_space = at + 1, byte == SPACE
    state[column] = size
    return at
