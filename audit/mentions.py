"""Find the sentence in which a page mentions a subject without linking the words."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice

import regex

from .phrase_matching import Phrase

_SENTENCE_END = re.compile(r"[.!?¶।؟](?=\s|$)|[。！？]")
# Highlighted code has an element for each token, which leaves a space before each comma.
# Prose seldom has more than a few dotted names in one sentence.
_CODE = re.compile(r'[=#{}]|"""|(?: ,.*){3}|(?:[a-z]\.[a-z]\S* .*){4}')
_NOT_PROSE = regex.compile(r"[^\p{L}\p{M} ,.…'’，。、।]")
_MENU_SEPARATORS = " |·•»›/>-–—…"
_LONGEST_CONTEXT = 140
_SURROUNDINGS = 20
_LEAST_LETTERS = 0.85
_FEWEST_OTHER_CHARACTERS = 6
_MOST_OCCURRENCES = 20
_FEWEST_LINKS_OF_AN_INDEX = 5
_FEWEST_PAGES_OF_A_TEMPLATE = 10


@dataclass(frozen=True)
class Mention:
    anchor: str
    context: str


def is_index(text: str, content_anchors: Sequence[str], template_anchors: Sequence[str]) -> bool:
    """Whether a page is a menu or an index: most of its own text is the text of links."""
    own_text = len(text) - sum(len(anchor) + 1 for anchor in template_anchors)
    linked = sum(len(anchor) + 1 for anchor in content_anchors)
    return len(content_anchors) >= _FEWEST_LINKS_OF_AN_INDEX and 2 * linked > own_text


def find_mention(
    text: str,
    anchors: Collection[str],
    headings: Collection[str],
    phrases: Sequence[Phrase],
    site_texts: Sequence[str],
) -> Mention | None:
    """Return the first use of the best phrase that is in prose and not already a link.

    Args:
        text: The text of the page, with single spaces.
        anchors: The anchors of the page's links.
        headings: The page's title and its main part, which the text may repeat as a heading.
        phrases: The phrases to look for, best first.
        site_texts: The texts of a sample of the site's pages, which reveal its template.
    """
    labels = tuple(filter(None, {*anchors, *headings}))
    for phrase in phrases:
        for start, end in islice(phrase.spans(text), _MOST_OCCURRENCES):
            if _is_linked(text, start, end, labels):
                continue
            before, anchor, after = _sentence(text, start, end)
            context = _without_menu(before, anchor, labels, headings) + anchor + after
            context = context.strip(" ¶")
            if _is_prose(context, anchor) and not _is_template(text, start, end, site_texts):
                return Mention(anchor, context)
    return None


def _is_linked(text: str, start: int, end: int, anchors: Collection[str]) -> bool:
    """The stored text has no markup, so any occurrence of an anchor counts as a link."""
    for anchor in anchors:
        at = text.find(anchor, max(start - len(anchor) + 1, 0), end + len(anchor) - 1)
        if at >= 0 and not (_joins_word(text, at) or _joins_word(text, at + len(anchor))):
            return True
    return False


def _joins_word(text: str, position: int) -> bool:
    pair = text[max(position - 1, 0) : position + 1]
    return len(pair) == 2 and pair.isascii() and pair.isalnum()


def _sentence(text: str, start: int, end: int) -> tuple[str, str, str]:
    """Return the sentence before, in and after a span. A very long one is shortened."""
    left, right = max(start - _LONGEST_CONTEXT, 0), min(end + _LONGEST_CONTEXT, len(text))
    earlier = [match.end() for match in _SENTENCE_END.finditer(text, left, start)]
    later = _SENTENCE_END.search(text, end, right + 1)
    before, after = text[earlier[-1] if earlier else left : start], text[end:right]
    if left and not earlier:
        before = "… " + before.partition(" ")[2]
    if later:
        after = text[end : later.end()]
    elif right < len(text):
        after = after.rpartition(" ")[0] + " …"
    return before, text[start:end], after


def _without_menu(
    before: str, anchor: str, labels: tuple[str, ...], headings: Collection[str]
) -> str:
    """Drop a menu or a heading that runs into the start of a sentence, having no full stop."""
    cut = 0
    for label in labels:
        earlier, found, rest = before.rpartition(f"{label} ")
        if found and not (rest + anchor)[0].islower() and not earlier[-1:].isalnum():
            earlier = earlier.rstrip(_MENU_SEPARATORS)
            if label in headings or earlier.endswith(labels):
                cut = max(cut, len(before) - len(rest))
    return before[cut:]


def _is_prose(context: str, anchor: str) -> bool:
    """Whether the words are in a sentence, as opposed to a heading or program code."""
    letters = len(_NOT_PROSE.sub("", context))
    has_more = len(context) - len(anchor) >= _FEWEST_OTHER_CHARACTERS
    return has_more and not _CODE.search(context) and letters >= _LEAST_LETTERS * len(context)


def _is_template(text: str, start: int, end: int, site_texts: Sequence[str]) -> bool:
    if len(site_texts) < _FEWEST_PAGES_OF_A_TEMPLATE:
        return False
    passage = text[max(start - _SURROUNDINGS, 0) : end + _SURROUNDINGS]
    return 2 * sum(passage in other for other in site_texts) > len(site_texts)
