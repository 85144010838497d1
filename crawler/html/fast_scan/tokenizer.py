"""Compiled steps of the HTML tokenizer: where a name, a tag, a comment or raw text ends.

Each takes the document as an array of bytes and returns a position in it. The length of the
document means that the end was not found.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., object])
Bytes = NDArray[np.uint8]

LESS, GREATER, SLASH, EQUALS, BANG, DASH, SPACE = b"<>/=!- "
_DOUBLE_QUOTE, _SINGLE_QUOTE = b"\"'"
_LOWER_CASE = 0x20
_KEY_MASK = (1 << 48) - 1


def step(function: Function) -> Function:
    """Compile a part of a kernel. It allocates nothing, so its arrays need no reference counts.

    ``_nrt`` is a private option of Numba, which ``test_tokenizer.py`` checks.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(function, forceinline=True, **options))


def name_key(name: str) -> int:
    """Return the hash that ``read_name`` computes for a name."""
    key = 0
    for byte in name.encode():
        key = (key * 131 + (byte | _LOWER_CASE)) & _KEY_MASK
    return key


_SCRIPT = name_key("script")


@step
def is_space(byte: int) -> bool:
    return byte <= SPACE and (byte == SPACE or (9 <= byte <= 13 and byte != 11))


@step
def is_letter(byte: int) -> bool:
    return 97 <= (byte | _LOWER_CASE) <= 122


@step
def read_name(html: Bytes, at: int, stop: int) -> tuple[int, int]:
    """Return the end of the name at ``at`` and its case-insensitive key. ``stop`` ends it too."""
    key = 0
    while at < len(html):
        byte = html[at]
        if is_space(byte) or byte in (GREATER, SLASH) or byte == stop:
            break
        key = (key * 131 + (byte | _LOWER_CASE)) & _KEY_MASK
        at += 1
    return at, key


@step
def read_attribute(html: Bytes, at: int) -> tuple[int, int, tuple[int, int]]:
    """Return the next attribute's end, name key and value span. At the ``>``, the key is 0."""
    while at < len(html) and (is_space(html[at]) or html[at] == SLASH):
        at += 1
    if at == len(html) or html[at] == GREATER:
        return at, 0, (at, at)
    # A name may begin with "=", and is then none that the scanner looks for.
    is_stray = html[at] == EQUALS
    at, key = read_name(html, at + is_stray, EQUALS)
    at, key = _skip_spaces(html, at), 1 if is_stray or not key else key
    if at == len(html) or html[at] != EQUALS:
        return at, key, (at, at)
    start = at = _skip_spaces(html, at + 1)
    if at < len(html) and html[at] in (_DOUBLE_QUOTE, _SINGLE_QUOTE):
        at = find(html, at + 1, html[at])
        return min(at + 1, len(html)), key, (start + 1, at)
    while at < len(html) and not is_space(html[at]) and html[at] != GREATER:
        at += 1
    return at, key, (start, at)


@step
def tag_end(html: Bytes, at: int) -> int:
    while at < len(html) and html[at] != GREATER:
        at = read_attribute(html, at)[0]
    return at


@step
def find(html: Bytes, at: int, byte: int) -> int:
    while at < len(html) and html[at] != byte:
        at += 1
    return at


@step
def begins_comment(html: Bytes, at: int) -> bool:
    return at + 3 < len(html) and html[at + 1] == BANG and html[at + 2] == html[at + 3] == DASH


@step
def comment_end(html: Bytes, start: int) -> int:
    """Find the ``>`` that ends the comment, doctype or processing instruction at ``start``."""
    at = find(html, start, GREATER)
    while begins_comment(html, start) and at < len(html):
        dashes = at - 1 - (html[at - 1] == BANG and at - start > 6)
        if html[dashes] == html[dashes - 1] == DASH:
            break
        at = find(html, at + 1, GREATER)
    return at


@step
def raw_text_end(html: Bytes, at: int, key: int) -> int:
    """Find the end of the name in the end tag of a script or another raw text element."""
    # Inside "<!--", a script can write a <script> tag. The next end tag then belongs to that one.
    is_escaped = is_double_escaped = False
    while True:
        searched, at = at, find(html, at, LESS)
        if at + 2 >= len(html):
            return len(html)
        if is_escaped and _has_comment_end(html, searched - 2, at):
            is_escaped = is_double_escaped = False
        if key == _SCRIPT and begins_comment(html, at):
            is_escaped, at = True, at + 4
            continue
        is_end_tag = html[at + 1] == SLASH
        at, found = read_name(html, at + 1 + is_end_tag, LESS)
        if found == key and at < len(html) and html[at] != LESS:
            if is_end_tag and not is_double_escaped:
                return at
            is_double_escaped = is_escaped and not is_end_tag


@step
def _has_comment_end(html: Bytes, at: int, end: int) -> bool:
    while at + 2 < end and not (html[at + 2] == GREATER and html[at] == html[at + 1] == DASH):
        at += 1
    return at + 2 < end


@step
def _skip_spaces(html: Bytes, at: int) -> int:
    while at < len(html) and is_space(html[at]):
        at += 1
    return at
