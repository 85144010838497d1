"""Compiled steps of the HTML tokenizer: where a name, a tag, a comment or raw text ends.

Each takes the document as an array of bytes and returns a position in it; its length stands for
"never".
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
    """Compile a part of a kernel. It allocates nothing, so its arrays need no reference counts."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(function, forceinline=True, **options))


def name_key(name: str) -> int:
    """The number that ``read_name`` gives for a name."""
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
    """The end of the name at ``at``, which ``stop`` ends too, and its key in any letter case."""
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
    """The end of the next attribute, its name's key and its value's span; key 0 at the ``>``."""
    while at < len(html) and (is_space(html[at]) or html[at] == SLASH):
        at += 1
    if at == len(html) or html[at] == GREATER:
        return at, 0, (at, at)
    # A name may begin with "=".
    at, key = read_name(html, at + (html[at] == EQUALS), EQUALS)
    at, key = _skip_spaces(html, at), key or 1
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
    """The ``>`` that ends the comment, doctype or processing instruction at ``start``."""
    at = find(html, start, GREATER)
    while begins_comment(html, start) and at < len(html):
        dashes = at - 1 - (html[at - 1] == BANG and at - start > 6)
        if html[dashes] == html[dashes - 1] == DASH:
            break
        at = find(html, at + 1, GREATER)
    return at


@step
def raw_text_end(html: Bytes, at: int, key: int) -> int:
    """The ``>`` of the end tag of a script or the like.

    A script that writes a script from within a comment has rules of its own, and gives "never".
    """
    is_commented = False
    while True:
        at = find(html, at, LESS)
        if at + 2 >= len(html):
            break
        is_end_tag = html[at + 1] == SLASH
        is_commented = is_commented or begins_comment(html, at)
        at, found = read_name(html, at + 1 + is_end_tag, LESS)
        if found == key and at < len(html) and html[at] != LESS:
            if is_end_tag:
                return tag_end(html, at)
            if is_commented and key == _SCRIPT:
                break
    return len(html)


@step
def _skip_spaces(html: Bytes, at: int) -> int:
    while at < len(html) and is_space(html[at]):
        at += 1
    return at
