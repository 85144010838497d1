"""What a word is."""

import unicodedata
from collections.abc import Iterator
from itertools import pairwise

import regex

LONGEST_WORD = 64
"""Anything longer is a hash or encoded data."""

_UNSPACED = r"[[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]&&\p{L}]"
_SPACED = rf"[[\p{{L}}\p{{N}}]--{_UNSPACED}]"
TOKEN_PATTERN = (
    rf"(?V1){_SPACED}[{_SPACED}\p{{M}}]*(?:(?<=[0-9])\.[0-9]+)*|{_UNSPACED}[{_UNSPACED}\p{{M}}]*"
)
"""A run of letters and digits with any decimal places, or a run in a script without spaces."""

_TOKEN = regex.compile(TOKEN_PATTERN)
_UNSPACED_CHARACTER = regex.compile(rf"(?V1){_UNSPACED}\p{{M}}*")
# Soft hyphens, joiners and variation selectors, and the dot that lower-casing leaves of İ.
_INVISIBLE = regex.compile("[\u00ad\u200c\u200d\u2060\ufe00-\ufe0f]|(?<=i)\u0307")
# To tell whether a sigma ends its word, lower-casing would look past these signs.
_WORD_BREAK = regex.compile(r"([.':^`])")


def normalise(text: str) -> str:
    """Lower case, with ligatures, full-width forms and accents in one spelling each."""
    if text.isascii():
        return text.lower()
    text = unicodedata.normalize("NFKC", text)
    lowered = "".join(map(str.lower, _WORD_BREAK.split(text))) if "Σ" in text else text.lower()
    return str(_INVISIBLE.sub("", lowered))


def split_words(text: str) -> list[str]:
    """The lower-cased words, whole numbers and character pairs of a text, in order."""
    return [word for token in _TOKEN.findall(normalise(text)) for word in _words_of(token)]


def word_spans(text: str) -> Iterator[tuple[int, int]]:
    """Where each word or character pair begins and ends, in text that is not normalised."""
    for token in _TOKEN.finditer(text):
        characters = _UNSPACED_CHARACTER.finditer(text, *token.span())
        pairs = [(first.start(), second.end()) for first, second in pairwise(characters)]
        yield from pairs or [token.span()]


def is_unspaced(word: str) -> bool:
    """Whether a word is in a script that is written without spaces."""
    return not word.isascii() and _UNSPACED_CHARACTER.match(word) is not None


def _words_of(token: str) -> list[str]:
    if is_unspaced(token):
        pairs = pairwise(_UNSPACED_CHARACTER.findall(token))
        return [first + second for first, second in pairs] or [token]
    word, point, _ = token.partition(".")
    return [] if (point and word.isdigit()) or len(word) > LONGEST_WORD else [word]
