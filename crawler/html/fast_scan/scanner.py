"""One compiled pass over a document, which sorts its bytes into columns without building a tree.

The pass reads any bytes in linear time. It reports whether its result is exact, which it may not
be where the tree builder would repair the markup or apply special rules.
"""

from dataclasses import dataclass

import numpy as np

from ....jit import compiled_kernel
from ....kernel_cache import is_on_disk
from . import tag_rules as rules
from .columns import (
    ALTS,
    ANCHORS,
    COLUMNS,
    CONTEXTS,
    DEPTH,
    FOREIGN_DEPTH,
    FRAME_CONTEXTS,
    HAS_CROWDED_TAG,
    HREFS,
    IS_IN_LINK,
    IS_IN_NOSCRIPT,
    IS_INEXACT,
    LINK_DEPTH,
    MARKUP,
    MEDIA,
    RELS,
    ROOT_TAGS,
    SEPARATOR,
    STATE_SIZE,
    Numbers,
    copy,
    copy_text,
    put,
    put_space,
)
from .open_elements import (
    abandon_link,
    close_element,
    close_link,
    current_context,
    new_stack,
    open_element,
)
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

MAX_TAGS = 2_000_000
MAX_ATTRIBUTES = 256
"""The later attributes of a tag are ignored. The tree builder compares every pair of them."""

_MAX_ROOT_TAGS = 4
_QUESTION_MARK, _BRACKET, _HASH, _AMPERSAND = b"?[#&"
_IMAGE_TAG = tuple(b"<img")

_Span = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Scan:
    """The columns of a document, with character references still as they were written.

    ``markup`` is a flat document that holds the text, the metadata elements, ``<noframes>``, and
    an ``<img>`` with the attributes of each frame. The next four columns have an entry for each
    link, which begins with ``SEPARATOR``. The contexts are one byte for each link or frame.
    ``media`` has an entry for the source of each image, video and the like.
    """

    markup: bytes
    hrefs: bytes
    rels: bytes
    anchors: bytes
    alts: bytes
    contexts: bytes
    frame_contexts: bytes
    media: bytes
    is_exact: bool
    has_crowded_tag: bool
    is_cut_short: bool


def scan_html(document: bytes) -> Scan:
    # A tag or an attribute that is copied gets a space before it; nothing else grows.
    out = np.empty((len(COLUMNS), len(document) * 3 // 2 + 8), np.uint8)
    state = np.zeros(STATE_SIZE, np.int64)
    is_whole = _scan(np.frombuffer(document, np.uint8), MAX_TAGS, out, state, new_stack())
    markup, hrefs, rels, anchors, alts, contexts, frame_contexts, media = (
        out[column, : state[column]].tobytes() for column in COLUMNS
    )
    return Scan(
        *(markup, hrefs, rels, anchors, alts, contexts, frame_contexts, media),
        is_exact=not state[IS_INEXACT],
        has_crowded_tag=bool(state[HAS_CROWDED_TAG]),
        is_cut_short=not is_whole,
    )


def is_compiled() -> bool:
    """Whether the scanner can be loaded from the disk. Compiling it takes ten seconds."""
    return is_on_disk(_scan)


@compiled_kernel
def _scan(html: Bytes, max_tags: int, out: Bytes, state: Numbers, stack: Numbers) -> bool:
    """Fill the columns, and return whether the pass reached the end of the document."""
    at = text_start = 0
    for _ in range(max_tags):
        if state[IS_IN_LINK]:
            copy_text(html, text_start, at, ANCHORS, out, state)
        at = copy_text(html, text_start, at, MARKUP, out, state)
        if at + 2 >= len(html):
            state[IS_INEXACT] |= at < len(html) or state[LINK_DEPTH] > 0
            return True
        following = html[at + 1]
        if is_letter(following):
            at = _start_tag(html, at, out, state, stack)
        elif following == SLASH and is_letter(html[at + 2]):
            at = _end_tag(html, at, out, state, stack)
        elif following in (BANG, SLASH, _QUESTION_MARK):
            state[IS_INEXACT] |= state[FOREIGN_DEPTH] > 0 and html[at + 2] == _BRACKET  # CDATA
            at = comment_end(html, at)
            _end_word(rules.INLINE, out, state)
        else:
            text_start, at = at, at + 1
            continue
        if at >= len(html):
            state[IS_INEXACT] = True
            return True
        at = text_start = at + 1
    return False


@step
def _start_tag(html: Bytes, start: int, out: Bytes, state: Numbers, stack: Numbers) -> int:
    """Read a start tag, and the content of a raw text element. Return the position of the ``>``."""
    name_end, key = read_name(html, start + 1, GREATER)
    attributes_end, href, rel, alt, role = _read_attributes(html, name_end)
    end = tag_end(html, attributes_end)
    if end == len(html):
        return end
    is_foreign = state[FOREIGN_DEPTH] > 0
    kind = rules.kind_of(key, is_foreign, html[end - 1] == SLASH)
    state[HAS_CROWDED_TAG] |= end > attributes_end
    state[IS_INEXACT] |= rules.has_special_rules(key, kind, is_foreign)
    context = current_context(state, stack)
    _end_word(kind, out, state)
    if kind in (rules.LINK, rules.AREA):
        _begin_link(html, kind, href, rel, context, out, state)
    if (kind == rules.AREA and href[0]) or (kind == rules.IMAGE and state[IS_IN_LINK]):
        put(SPACE, ALTS, out, state)
        copy(html, alt[0], alt[1], ALTS, out, state)
    if key in rules.MEDIA_KEYS:
        _copy_media_source(html, name_end, attributes_end, out, state)
    if kind >= rules.FRAME or kind == rules.NOSCRIPT:
        _copy_start_tag(html, kind, (start, attributes_end), name_end, context, out, state)
    if kind in (rules.RAW, rules.HIDDEN) or key == rules.IFRAME_KEY:
        return _raw_text(html, end + 1, key, kind, out, state)
    if kind < rules.VOID and kind != rules.LINK:
        context = rules.context_within(kind, html[role[0] : role[1]], context)
        open_element(key, kind, context, state, stack)
    return end


@step
def _read_attributes(html: Bytes, at: int) -> tuple[int, _Span, _Span, _Span, _Span]:
    """Return the end of the attributes, and the values of ``href``, ``rel``, ``alt``, ``role``."""
    href = xlink = rel = alt = role = (0, 0)
    for _ in range(MAX_ATTRIBUTES):
        at, name, value = read_attribute(html, at)
        if not name:
            break
        # Of two attributes with one name, the first counts.
        href = value if name == rules.HREF_KEY and not href[0] else href
        xlink = value if name == rules.XLINK_KEY and not xlink[0] else xlink
        rel = value if name == rules.REL_KEY and not rel[0] else rel
        alt = value if name == rules.ALT_KEY and not alt[0] else alt
        role = value if name == rules.ROLE_KEY and not role[0] else role
    return at, href if href[0] else xlink, rel, alt, role


@step
def _copy_media_source(html: Bytes, at: int, end: int, out: Bytes, state: Numbers) -> None:
    """Copy the attribute that ``media_source`` would choose."""
    source, best = (0, 0), 0
    while at < end:
        at, name, value = read_attribute(html, at)
        priority = 3 * (name == rules.LAZY_SRC_KEY) + 2 * (name == rules.SRC_KEY)
        priority += name == rules.DATA_KEY
        if priority > best and value[1] > value[0]:
            source, best = value, priority
    if best:
        put(SEPARATOR, MEDIA, out, state)
        copy(html, source[0], source[1], MEDIA, out, state)


@step
def _begin_link(
    html: Bytes, kind: int, href: _Span, rel: _Span, context: int, out: Bytes, state: Numbers
) -> None:
    abandon_link(state)
    if href[0]:
        for column in range(HREFS, CONTEXTS):
            put(SEPARATOR, column, out, state)
        copy(html, href[0], _without_fragment(html, href), HREFS, out, state)
        copy(html, rel[0], rel[1], RELS, out, state)
        put(context, CONTEXTS, out, state)
    if kind == rules.LINK:
        state[LINK_DEPTH], state[IS_IN_LINK] = state[DEPTH] + 1, href[0] > 0


@step
def _without_fragment(html: Bytes, href: _Span) -> int:
    """Return the end of an ``href`` up to its ``#``, so that more of them hit the URL cache."""
    for at in range(href[0], href[1]):
        if html[at] == _HASH and html[at - 1] != _AMPERSAND:
            return at + 1
    return href[1]


@step
def _copy_start_tag(
    html: Bytes, kind: int, tag: _Span, name_end: int, context: int, out: Bytes, state: Numbers
) -> None:
    """Copy a tag into ``MARKUP``, in a form that keeps that document flat and cheap to parse."""
    start, end = tag
    if kind == rules.FRAME:
        put(context, FRAME_CONTEXTS, out, state)
        for byte in _IMAGE_TAG:
            put(byte, MARKUP, out, state)
        start = name_end
    elif kind == rules.ROOT:
        state[ROOT_TAGS] += 1
        if state[ROOT_TAGS] > _MAX_ROOT_TAGS:
            return
    elif kind == rules.NOSCRIPT and not state[IS_IN_NOSCRIPT]:
        state[IS_IN_NOSCRIPT] = True
    elif kind not in (rules.HEAD, rules.RAW):
        return
    copy(html, start, name_end, MARKUP, out, state)
    at = name_end
    while at < end:
        attribute_end, name, _ = read_attribute(html, at)
        if name in rules.COPIED_ATTRIBUTES:
            put(SPACE, MARKUP, out, state)
            copy(html, at, attribute_end, MARKUP, out, state)
        at = attribute_end
    put(GREATER, MARKUP, out, state)


@step
def _raw_text(html: Bytes, start: int, key: int, kind: int, out: Bytes, state: Numbers) -> int:
    end = raw_text_end(html, start, key)
    if kind == rules.RAW:
        copy(html, start, end, MARKUP, out, state)
        if end < len(html):
            put(GREATER, MARKUP, out, state)
        state[IS_INEXACT] |= state[LINK_DEPTH] > 0
    # Inside SVG, a tag within a script or a style sheet is a tag.
    if state[FOREIGN_DEPTH] and find(html, find(html, start, LESS) + 1, LESS) < end:
        state[IS_INEXACT] = True
    return _skip_attributes(html, end, state)


@step
def _end_tag(html: Bytes, start: int, out: Bytes, state: Numbers, stack: Numbers) -> int:
    name_end, key = read_name(html, start + 2, GREATER)
    kind = rules.kind_of(key, state[FOREIGN_DEPTH] > 0, False)
    _end_word(kind, out, state)
    if kind == rules.LINK:
        close_link(state, stack)
    else:
        close_element(key, kind, state, stack)
    if kind == rules.NOSCRIPT and state[IS_IN_NOSCRIPT]:
        state[IS_IN_NOSCRIPT] = False
        copy(html, start, name_end, MARKUP, out, state)
        put(GREATER, MARKUP, out, state)
    return _skip_attributes(html, name_end, state)


@step
def _skip_attributes(html: Bytes, at: int, state: Numbers) -> int:
    """Find the ``>`` of an end tag, whose attributes mean nothing but still cost the parser."""
    end = tag_end(html, at)
    state[HAS_CROWDED_TAG] |= end - at > MAX_ATTRIBUTES
    return end


@step
def _end_word(kind: int, out: Bytes, state: Numbers) -> None:
    """Any tag ends a word of the text, but an inline or hidden one not a word of an anchor."""
    put_space(MARKUP, out, state)
    if state[IS_IN_LINK] and kind not in (rules.INLINE, rules.HIDDEN, rules.FRAME):
        put_space(ANCHORS, out, state)
