"""One compiled pass over a document, which sorts its bytes into columns without building a tree.

It mends nothing. Where a parser would have to repair the nesting of a link or a landmark, or the
markup has rules of its own, it gives up.
"""

import numpy as np
from numpy.typing import NDArray

from ....storage.compiled import kernel
from . import tag_rules as rules
from .tokenizer import (
    BANG,
    GREATER,
    LESS,
    SLASH,
    SPACE,
    Bytes,
    comment_end,
    find,
    is_letter,
    raw_text_end,
    read_attribute,
    read_name,
    step,
    tag_end,
)

SEPARATOR = 1
"""The byte before each link's entry in a column."""

MARKUP, HREFS, RELS, ANCHORS, ALTS, CONTEXTS = _COLUMNS = range(6)
"""``MARKUP`` gets the text and the head's elements; ``CONTEXTS`` has one byte to a link."""

# The state holds the size of each column, then: how many elements are open, the depths of the open
# <a> and the open drawing (0 for none), and whether that <a> is a link.
_DEPTH, _A_DEPTH, _FOREIGN_DEPTH, _IS_IN_LINK = range(6, 10)
_KEY, _KIND, _CONTEXT = range(3)
_MAX_DEPTH = 256
_MAX_ATTRIBUTES = 256
_MAX_MARKUP = 2_000_000
_GIVE_UP = -1
_QUESTION_MARK, _BRACKET = b"?["
_AS_SPACE = np.array([SPACE if byte in b"\t\n\f\r" else byte for byte in range(256)], np.uint8)

_Numbers = NDArray[np.int64]


def scan(document: bytes) -> list[bytes] | None:
    """The columns, with character references still as written; None where the pass gave up."""
    # A tag that is copied gets a space before it; nothing else grows.
    out = np.empty((len(_COLUMNS), len(document) * 5 // 4 + 8), np.uint8)
    state, stack = np.zeros(10, np.int64), np.zeros((_MAX_DEPTH + 1, 3), np.int64)
    if not _scan(np.frombuffer(document, np.uint8), out, state, stack):
        return None
    return [out[column, : state[column]].tobytes() for column in _COLUMNS]


@kernel
def _scan(html: Bytes, out: Bytes, state: _Numbers, stack: _Numbers) -> bool:
    at = text_start = 0
    for _ in range(_MAX_MARKUP):
        at = _text(html, text_start, at, out, state)
        if at + 2 >= len(html):
            return at == len(html) and not state[_A_DEPTH]
        following = html[at + 1]
        if is_letter(following):
            at = _start_tag(html, at, out, state, stack)
        elif following == SLASH and is_letter(html[at + 2]):
            at = _end_tag(html, at, out, state, stack)
        elif following in (BANG, SLASH, _QUESTION_MARK):
            is_cdata = state[_FOREIGN_DEPTH] and html[at + 2] == _BRACKET
            at = _GIVE_UP if is_cdata else comment_end(html, at)
            _end_word(rules.INLINE, out, state)
        else:
            text_start, at = at, at + 1
            continue
        if at == _GIVE_UP or at >= len(html):
            break
        at = text_start = at + 1
    return False


@step
def _text(html: Bytes, start: int, searched: int, out: Bytes, state: _Numbers) -> int:
    """Copy up to the first ``<`` from ``searched`` on, with white space collapsed."""
    if state[_IS_IN_LINK]:
        _copy_text(html, start, searched, ANCHORS, out, state)
    return _copy_text(html, start, searched, MARKUP, out, state)


@step
def _copy_text(
    html: Bytes, at: int, searched: int, column: int, out: Bytes, state: _Numbers
) -> int:
    size = state[column]
    follows_space = size == 0 or out[column, size - 1] == SPACE
    # Unsigned indices spare a test on every byte.
    while at < len(html) and (html[np.uint64(at)] != LESS or at < searched):
        byte = out[column, np.uint64(size)] = _AS_SPACE[html[np.uint64(at)]]
        size += (byte != SPACE) | (not follows_space)
        at, follows_space = at + 1, byte == SPACE
    state[column] = size
    return at


@step
def _start_tag(html: Bytes, start: int, out: Bytes, state: _Numbers, stack: _Numbers) -> int:
    end, key = read_name(html, start + 1, GREATER)
    href = rel = alt = role = (0, 0)
    for _ in range(_MAX_ATTRIBUTES):
        end, name, value = read_attribute(html, end)
        if not name:
            break
        # Of two attributes with one name, the first counts.
        href = value if name == rules.HREF_KEY and not href[0] else href
        rel = value if name == rules.REL_KEY and not rel[0] else rel
        alt = value if name == rules.ALT_KEY and not alt[0] else alt
        role = value if name == rules.ROLE_KEY and not role[0] else role
    kind = rules.kind_of(key, state[_FOREIGN_DEPTH] > 0, html[end - 1] == SLASH)
    is_link = kind in (rules.LINK, rules.AREA)
    if (
        end == len(html)
        or html[end] != GREATER
        or kind == rules.HARD
        or (is_link and state[_A_DEPTH])
    ):
        return _GIVE_UP
    context = stack[state[_DEPTH], _CONTEXT]
    _end_word(kind, out, state)
    if is_link and href[0]:
        _begin_link(html, href, rel, context, out, state)
        state[_IS_IN_LINK] = kind == rules.LINK
    if (kind == rules.AREA and href[0]) or (kind == rules.IMAGE and state[_IS_IN_LINK]):
        _put(SPACE, ALTS, out, state)
        _copy(html, alt[0], alt[1], ALTS, out, state)
    if kind in (rules.RAW, rules.UNSEEN):
        content, end = end + 1, raw_text_end(html, end + 1, key)
        # In a drawing, a tag within a script or a style is a tag.
        if state[_FOREIGN_DEPTH] and find(html, find(html, content, LESS) + 1, LESS) < end:
            return _GIVE_UP
    if kind in (rules.HEAD, rules.RAW, rules.NOSCRIPT):
        _copy(html, start, min(end + 1, len(html)), MARKUP, out, state)
    if kind >= rules.VOID:
        return _GIVE_UP if kind == rules.RAW and state[_A_DEPTH] else end
    context = rules.context_within(kind, html[role[0] : role[1]], context)
    return end if _open(key, kind, context, state, stack) else _GIVE_UP


@step
def _begin_link(
    html: Bytes,
    href: tuple[int, int],
    rel: tuple[int, int],
    context: int,
    out: Bytes,
    state: _Numbers,
) -> None:
    for column in range(HREFS, CONTEXTS):
        _put(SEPARATOR, column, out, state)
    _copy(html, href[0], href[1], HREFS, out, state)
    _copy(html, rel[0], rel[1], RELS, out, state)
    _put(context, CONTEXTS, out, state)


@step
def _open(key: int, kind: int, context: int, state: _Numbers, stack: _Numbers) -> bool:
    depth = state[_DEPTH]
    if kind == rules.SELF_ENDING and stack[depth, _KEY] == key:
        # The parser closes the one before. Neither may be a landmark.
        return not (context != stack[depth, _CONTEXT] or context != stack[depth - 1, _CONTEXT])
    if depth == _MAX_DEPTH:
        return False
    state[_DEPTH] = depth = depth + 1
    stack[depth, _KEY], stack[depth, _KIND], stack[depth, _CONTEXT] = key, kind, context
    if kind == rules.LINK:
        state[_A_DEPTH] = depth
    elif kind == rules.FOREIGN and not state[_FOREIGN_DEPTH]:
        state[_FOREIGN_DEPTH] = depth
    return True


@step
def _end_tag(html: Bytes, start: int, out: Bytes, state: _Numbers, stack: _Numbers) -> int:
    name_end, key = read_name(html, start + 2, GREATER)
    end = tag_end(html, name_end)
    depth = top = state[_DEPTH]
    while depth and stack[depth, _KEY] != key:
        depth -= 1
    _end_word(rules.kind_of(key, state[_FOREIGN_DEPTH] > 0, False), out, state)
    if not depth or end == len(html):
        return end
    # Other elements may be closed along the way, but not a link or a landmark.
    if state[_A_DEPTH] > depth or stack[top, _CONTEXT] != stack[depth, _CONTEXT]:
        return _GIVE_UP
    if stack[depth, _KIND] == rules.NOSCRIPT:
        _copy(html, start, end + 1, MARKUP, out, state)
    if state[_A_DEPTH] == depth:
        state[_A_DEPTH] = state[_IS_IN_LINK] = 0
    if state[_FOREIGN_DEPTH] >= depth:
        state[_FOREIGN_DEPTH] = 0
    state[_DEPTH] = depth - 1
    return end


@step
def _end_word(kind: int, out: Bytes, state: _Numbers) -> None:
    """Words of the text end at any tag, but those of an anchor run on across inline ones."""
    _put_space(MARKUP, out, state)
    if state[_IS_IN_LINK] and kind not in (rules.INLINE, rules.UNSEEN):
        _put_space(ANCHORS, out, state)


@step
def _put_space(column: int, out: Bytes, state: _Numbers) -> None:
    if state[column] and out[column, state[column] - 1] != SPACE:
        _put(SPACE, column, out, state)


@step
def _put(byte: int, column: int, out: Bytes, state: _Numbers) -> None:
    out[column, state[column]] = byte
    state[column] += 1


@step
def _copy(html: Bytes, start: int, end: int, column: int, out: Bytes, state: _Numbers) -> None:
    size = state[column]
    for at in range(end - start):
        out[column, size + at] = html[start + at]
    state[column] = size + end - start
