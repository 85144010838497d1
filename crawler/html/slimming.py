"""A large document without the markup that makes no difference to its ``Page``.

Building and searching the tree is most of the cost of a page, and most of a tree is spans, cells
and list items. One compiled pass leaves only text, links, landmarks and what belongs in the head.
It is a short cut and mends nothing: where the parser would have to repair the nesting of an
element that stays, the pass gives up and the whole document is parsed. One difference remains: a
link that the parser would copy, to carry it out of a paragraph or a cell, stays one link.
"""

from itertools import count

import numpy as np
from numpy.typing import NDArray

from ...storage.compiled import kernel
from .tag_scanning import (
    BANG,
    GREATER,
    LESS,
    SLASH,
    SPACE,
    Bytes,
    comment_end,
    is_letter,
    is_space,
    name_key,
    raw_text_end,
    read_attributes,
    read_name,
    step,
)
from .tags import CONTENT_TAGS, INLINE_TAGS, REGION_TAGS, UNSEEN_TAGS

_MAX_DEPTH = 256
_MAX_ATTRIBUTES = 256
_MAX_MARKUP = 2_000_000

_BLOCK, _INLINE, _SELF_ENDING, _FOREIGN, _VOID, _IMAGE = range(6)
_LINK, _KEPT, _KEPT_VOID, _RAW, _UNSEEN, _HARD, _WITH_ROLE = range(6, 13)
_TAGS = {
    _INLINE: INLINE_TAGS,
    _SELF_ENDING: ("dd", "dt", "li", "option", "p", "td", "th", "tr"),
    _FOREIGN: ("math", "svg"),
    _VOID: (
        "body",
        "br",
        "col",
        "embed",
        "head",
        "hr",
        "html",
        "input",
        "param",
        "source",
        "track",
    ),
    _IMAGE: ("img",),
    _LINK: ("a",),
    _KEPT: (*REGION_TAGS, *CONTENT_TAGS, "noscript"),
    _KEPT_VOID: ("area", "base", "link", "meta"),
    _RAW: ("textarea", "title", "xmp"),
    _UNSEEN: UNSEEN_TAGS,
    _HARD: ("frameset", "image", "plaintext", "template"),
}

# Where the output stands, what is owed before the next letter, how many elements are open, and at
# which depth the open link and the open drawing are (0 for none).
_SIZE, _GAP, _DEPTH, _LINK_DEPTH, _FOREIGN_DEPTH = range(5)
_NO_GAP, _SEAM, _BREAK, _AFTER_TAG = range(4)
_GIVE_UP = -1
_DIV, _DIV_END, _EMPTY_COMMENT, _ESCAPED_LESS = (
    np.frombuffer(markup, np.uint8) for markup in (b"<div", b"</div>", b"<!>", b"&lt;")
)
_QUESTION_MARK, _BRACKET = b"?["

_Numbers = NDArray[np.int64]


def _kind_table() -> _Numbers:
    """Rows of key and kind, so many that the key modulo their number is the row."""
    kinds = {name_key(name): kind for kind, names in _TAGS.items() for name in names}
    size = next(n for n in count(len(kinds)) if len({key % n for key in kinds}) == len(kinds))
    table = np.zeros((size, 2), np.int64)
    for key, kind in kinds.items():
        table[key % size] = key, kind
    return table


_KINDS = _kind_table()


def slimmed(document: bytes) -> bytes | None:
    """A shorter document with the same links and words, or None if that is not certain.

    >>> slimmed(b'<ul><li><a href="x"> <span>One</span> </a><li>two <b>words</b></ul>')
    b'<a href="x">One</a>two words'
    """
    # Nothing grows more than a lone "<", which becomes "&lt;".
    out = np.empty(4 * len(document) + 8, np.uint8)
    state, stack = np.zeros(5, np.int64), np.zeros((_MAX_DEPTH + 1, 2), np.int64)
    state[_GAP] = _AFTER_TAG
    if _slim(np.frombuffer(document, np.uint8), out, state, stack):
        return out[: state[_SIZE]].tobytes()
    return None


@kernel
def _slim(html: Bytes, out: Bytes, state: _Numbers, stack: _Numbers) -> bool:
    at = 0
    for _ in range(_MAX_MARKUP):
        at = _text(html, at, out, state)
        if at + 2 >= len(html):
            return at == len(html) and not state[_LINK_DEPTH]
        following = html[at + 1]
        if is_letter(following):
            at = _start_tag(html, at, out, state, stack)
        elif following == SLASH and is_letter(html[at + 2]):
            at = _end_tag(html, at, out, state, stack)
        elif following in (BANG, SLASH, _QUESTION_MARK):
            is_cdata = state[_FOREIGN_DEPTH] and html[at + 2] == _BRACKET
            at = _GIVE_UP if is_cdata else comment_end(html, at)
            _leave_out(_INLINE, state)
        else:
            _text(_ESCAPED_LESS, 0, out, state)
        if at == _GIVE_UP or at >= len(html):
            break
        at += 1
    return False


@step
def _text(html: Bytes, at: int, out: Bytes, state: _Numbers) -> int:
    """Copy up to the next ``<``, with white space collapsed."""
    size, gap = state[_SIZE], state[_GAP]
    while at < len(html) and html[at] != LESS:
        byte, at = html[at], at + 1
        if is_space(byte):
            gap = max(gap, _BREAK)
            continue
        if gap == _BREAK:
            out[size] = SPACE
            size += 1
        elif gap == _SEAM:
            size = _copy(_EMPTY_COMMENT, 0, len(_EMPTY_COMMENT), out, size)
        out[size] = byte
        size, gap = size + 1, _NO_GAP
    state[_SIZE], state[_GAP] = size, gap
    return at


@step
def _start_tag(html: Bytes, start: int, out: Bytes, state: _Numbers, stack: _Numbers) -> int:
    name_end, key = read_name(html, start + 1, GREATER)
    end, attributes, has_role = read_attributes(html, name_end)
    kind = _kind(key)
    if end == len(html) or attributes > _MAX_ATTRIBUTES or kind == _HARD:
        return _GIVE_UP
    if state[_FOREIGN_DEPTH] or kind == _FOREIGN:
        if html[end - 1] == SLASH and kind not in (_LINK, _KEPT, _KEPT_VOID, _IMAGE):
            kind = _VOID
        elif kind == _RAW:
            kind = _BLOCK
    if kind in (_RAW, _UNSEEN):
        end = raw_text_end(html, end + 1, key)
    if has_role and kind <= _SELF_ENDING and not state[_LINK_DEPTH]:
        # A cell or a list item cannot stand without its parent, but a <div> can.
        kind, start = _WITH_ROLE, name_end
        _keep(_DIV, 0, len(_DIV), out, state)
    if kind in (_LINK, _KEPT, _KEPT_VOID, _RAW, _WITH_ROLE) or (
        kind == _IMAGE and state[_LINK_DEPTH]
    ):
        _keep(html, start, min(end + 1, len(html)), out, state)
    else:
        _leave_out(_INLINE if kind == _UNSEEN else kind, state)
    is_empty = kind in (_VOID, _IMAGE, _KEPT_VOID, _RAW, _UNSEEN)
    return end if is_empty or _open(key, kind, state, stack) else _GIVE_UP


@step
def _open(key: int, kind: int, state: _Numbers, stack: _Numbers) -> bool:
    depth = state[_DEPTH]
    if kind == _SELF_ENDING and stack[depth, 0] == key and stack[depth, 1] == kind:
        return True
    if depth == _MAX_DEPTH or (kind == _LINK and (state[_LINK_DEPTH] or state[_FOREIGN_DEPTH])):
        return False
    state[_DEPTH] = depth = depth + 1
    stack[depth, 0], stack[depth, 1] = key, kind
    if kind == _LINK:
        state[_LINK_DEPTH] = depth
    elif kind == _FOREIGN and not state[_FOREIGN_DEPTH]:
        state[_FOREIGN_DEPTH] = depth
    return True


@step
def _end_tag(html: Bytes, start: int, out: Bytes, state: _Numbers, stack: _Numbers) -> int:
    name_end, key = read_name(html, start + 2, GREATER)
    end = read_attributes(html, name_end)[0]
    depth, passes_kept = state[_DEPTH], False
    while depth and stack[depth, 0] != key:
        passes_kept = passes_kept or stack[depth, 1] >= _LINK
        depth -= 1
    if end == len(html) or (depth and passes_kept):
        return _GIVE_UP
    kind = stack[depth, 1] if depth else _INLINE if _kind(key) == _INLINE else _BLOCK
    if kind == _WITH_ROLE:
        _keep(_DIV_END, 0, len(_DIV_END), out, state)
    elif kind >= _LINK:
        _keep(html, start, end + 1, out, state)
    else:
        _leave_out(kind, state)
    if depth:
        state[_DEPTH] = depth - 1
        state[_LINK_DEPTH] *= state[_LINK_DEPTH] < depth
        state[_FOREIGN_DEPTH] *= state[_FOREIGN_DEPTH] < depth
    return end


@step
def _kind(key: int) -> int:
    row = key % len(_KINDS)
    return int(_KINDS[row, 1]) if _KINDS[row, 0] == key else _BLOCK


@step
def _leave_out(kind: int, state: _Numbers) -> None:
    """Words of the text end at any tag, but those of an anchor run on across inline ones."""
    state[_GAP] = max(state[_GAP], _SEAM if kind == _INLINE and state[_LINK_DEPTH] else _BREAK)


@step
def _keep(html: Bytes, start: int, end: int, out: Bytes, state: _Numbers) -> None:
    state[_SIZE], state[_GAP] = _copy(html, start, end, out, state[_SIZE]), _AFTER_TAG


@step
def _copy(html: Bytes, start: int, end: int, out: Bytes, size: int) -> int:
    for at in range(start, end):
        out[size + at - start] = html[at]
    return size + end - start
