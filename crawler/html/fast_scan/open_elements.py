"""The scanner's stack of open elements, which gives each link its region and its end.

The stack has a fixed size, so no tag costs more than a constant. Where the tree builder would
repair the nesting of a link or a landmark, these steps approximate it and set ``IS_INEXACT``.
"""

import numpy as np

from . import tag_rules as rules
from .columns import DEPTH, FOREIGN_DEPTH, IS_IN_LINK, IS_INEXACT, LINK_DEPTH, Numbers
from .tokenizer import step

MAX_DEPTH = 256
"""Deeper elements are tracked only if they are landmarks, SVG or MathML."""

_CAPACITY = MAX_DEPTH + 32
_KEY, _CONTEXT = range(2)


def new_stack() -> Numbers:
    return np.zeros((_CAPACITY + 1, 2), np.int64)


@step
def current_context(state: Numbers, stack: Numbers) -> int:
    context: int = stack[state[DEPTH], _CONTEXT]
    return context


@step
def open_element(key: int, kind: int, context: int, state: Numbers, stack: Numbers) -> None:
    if key == rules.ROW_KEY and stack[state[DEPTH], _KEY] in rules.CELL_KEYS:
        close_element(stack[state[DEPTH], _KEY], kind, state, stack)
    depth = state[DEPTH]
    # Pages often wrap a link around paragraphs, inside a paragraph that they never close.
    is_in_link = state[LINK_DEPTH] > depth
    is_wrapped = is_in_link and key == rules.PARAGRAPH_KEY
    if kind == rules.SELF_ENDING and stack[depth, _KEY] == key and not is_wrapped:
        # The new element closes the previous one, as <li> does.
        if is_in_link:
            abandon_link(state)
        if context != stack[depth, _CONTEXT] or context != stack[depth - 1, _CONTEXT]:
            state[IS_INEXACT] = True
            # Of the context of the closed element, only what its parent has remains.
            stack[depth, _CONTEXT] = stack[depth - 1, _CONTEXT] | context & ~stack[depth, _CONTEXT]
        return
    if depth >= MAX_DEPTH:
        state[IS_INEXACT] = True
        if depth == _CAPACITY or (context == stack[depth, _CONTEXT] and kind != rules.FOREIGN):
            return
    state[DEPTH] = depth = depth + 1
    stack[depth, _KEY], stack[depth, _CONTEXT] = key, context
    if kind == rules.FOREIGN and not state[FOREIGN_DEPTH]:
        state[FOREIGN_DEPTH] = depth


@step
def close_element(key: int, kind: int, state: Numbers, stack: Numbers) -> None:
    """Close the innermost element of this name, if there is one, and all those inside it."""
    depth = top = state[DEPTH]
    while depth and stack[depth, _KEY] != key:
        depth -= 1
    if not depth:
        return
    if stack[top, _CONTEXT] != stack[depth, _CONTEXT]:
        state[IS_INEXACT] = True
    if state[LINK_DEPTH] > depth:
        if kind == rules.INLINE:
            # In <b><a>one</b> two</a>, the link continues.
            state[IS_INEXACT], state[LINK_DEPTH] = True, depth
        else:
            abandon_link(state)
    _pop_to(depth - 1, state)


@step
def close_link(state: Numbers, stack: Numbers) -> None:
    if state[LINK_DEPTH]:
        parent = state[LINK_DEPTH] - 1
        if stack[state[DEPTH], _CONTEXT] == stack[parent, _CONTEXT]:
            _pop_to(parent, state)
        else:
            state[IS_INEXACT] = True
        state[LINK_DEPTH] = state[IS_IN_LINK] = 0


@step
def abandon_link(state: Numbers) -> None:
    """End the open ``<a>``, if there is one, although its end tag has not come."""
    if state[LINK_DEPTH]:
        state[LINK_DEPTH] = state[IS_IN_LINK] = 0
        state[IS_INEXACT] = True


@step
def _pop_to(depth: int, state: Numbers) -> None:
    state[DEPTH] = depth
    if state[FOREIGN_DEPTH] > depth:
        state[FOREIGN_DEPTH] = 0
