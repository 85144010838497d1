"""Tokenisation: words, and compounds such as ``3.4``, ``Table.where``, ``__init__`` and ``C++``."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import accumulate, pairwise

import regex

LONGEST_WORD = 64
"""A longer token is taken to be a hash or encoded data, and is skipped."""

COMPOUND_SIGNS = r"[._@:+#]"
"""A pattern that matches in every compound, and in no word."""

_UNSPACED = r"[[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]&&\p{L}]"
_SPACED = rf"[[\p{{L}}\p{{N}}]--{_UNSPACED}]"
_UNSPACED_RUN = rf"{_UNSPACED}[{_UNSPACED}\p{{M}}]*"
_SPACED_RUN = rf"{_SPACED}[{_SPACED}\p{{M}}]*"
_CONNECTOR = r"_*(?:[.@]|::)_*|_+"
_SUFFIX = r"\+\+|#(?![a-z0-9])|__"

_WORD = regex.compile(rf"(?V1){_SPACED_RUN}(?:(?<=[0-9])\.[0-9]+)*|{_UNSPACED_RUN}")
_TOKEN = regex.compile(
    rf"(?V1)(?:__)?{_SPACED_RUN}(?:(?:{_CONNECTOR}){_SPACED_RUN})*(?:{_SUFFIX})?|{_UNSPACED_RUN}"
)
# The same pattern for ASCII text, which `re` matches several times faster.
_ASCII_TOKEN = re.compile(rf"(?:__)?[a-z0-9]+(?:(?:{_CONNECTOR})[a-z0-9]+)*(?:{_SUFFIX})?")
_DOUBLE_UNDERSCORED = re.compile(r"(?<![^\W_])__[^\W_]+(?:_[^\W_]+)*__(?![^\W_])")
_CONNECTORS = re.compile(f"({_CONNECTOR})")
_COMPOUND_SIGN = re.compile(COMPOUND_SIGNS)
# Initials and abbreviations, such as "e.g.", are written with spaces as often as without.
_INITIALS = re.compile(r"[^\W\d_](?:\.[^\W\d_])+")
_DOTTED_NUMBER = re.compile(r"(?<![0-9])[0-9]+(?:\.[0-9]+)+")
_UNSPACED_CHARACTER = regex.compile(rf"(?V1){_UNSPACED}\p{{M}}*")
# Soft hyphens, joiners, variation selectors, and the dot that remains when İ is lower-cased.
_INVISIBLE = re.compile("[\u00ad\u200c\u200d\u2060\ufe00-\ufe0f]|\u0307(?<=i\u0307)")
# To decide whether a sigma ends its word, `str.lower` would look past these signs.
_WORD_BREAK = re.compile(r"([.':^`])")


def normalise(text: str) -> str:
    """Convert text to lower case and to the Unicode normal form NFKC."""
    if text.isascii():
        return text.lower()
    text = unicodedata.normalize("NFKC", text)
    lowered = "".join(map(str.lower, _WORD_BREAK.split(text))) if "Σ" in text else text.lower()
    return _INVISIBLE.sub("", lowered)


def split_words(text: str) -> list[str]:
    """Return the lower-cased words and whole numbers of a text. A number such as 3.14 is skipped.

    Text in a script without spaces becomes overlapping pairs of characters.
    """
    words = []
    for token in _WORD.findall(normalise(text)):
        word, point, _ = token.partition(".")
        if not (point and word.isdigit()):
            words += parts_of(word)
    return words


def split_tokens(text: str) -> list[str]:
    """Return the lower-cased words of a text, leaving compounds whole.

    >>> from anchorrank.pipeline.text.tokens import split_tokens
    >>> split_tokens("Use Table.where in C++, version 3.4.")
    ['use', 'table.where', 'in', 'c++', 'version', '3.4']
    """
    text = normalise(text)
    return (_ASCII_TOKEN if text.isascii() else _TOKEN).findall(text)


def parts_of(token: str) -> list[str]:
    """Return the words of one token: itself, the parts of a compound, or pairs of characters."""
    if is_unspaced(token):
        pairs = pairwise(_UNSPACED_CHARACTER.findall(token))
        return [first + second for first, second in pairs] or [token]
    words = _CONNECTORS.split(token.strip("_+#"))[::2]
    return words if len(token) <= LONGEST_WORD else [w for w in words if len(w) <= LONGEST_WORD]


def compounds_of(token: str) -> list[str]:
    """Return the compounds that one token is found by.

    The whole token is one. So is each pair of adjacent parts, which finds a qualified name by its
    end. A dotted number gives its prefixes instead: 3.4.1 belongs to 3.4, and not to 4.1.

    >>> from anchorrank.pipeline.text.tokens import compounds_of
    >>> compounds_of("pandas.read_csv"), compounds_of("v3.4.1")
    (['pandas.read_csv', 'pandas.read', 'read_csv'], ['v3.4.1', '3.4', '3.4.1', 'v3.4'])
    """
    special = _DOUBLE_UNDERSCORED.findall(token) if "__" in token else []
    token = token.strip("_")
    if _INITIALS.fullmatch(token):
        return []
    name = token.rstrip("+#")
    pieces = _CONNECTORS.split(name)
    pairs = [
        left + connector + right
        for left, connector, right in zip(pieces[::2], pieces[1::2], pieces[2::2], strict=False)
        if not (connector == "." and left.isdigit() and right[0].isdigit())
    ]
    others = [name, *special] if len(pieces) > 1 else special
    # After a longer word than that of C#, the sign is usually the permalink of a heading.
    if name != token and (token[-1] == "+" or len(pieces[-1]) == 1):
        others.append(pieces[-1] + token[len(name) :])
    for number in _DOTTED_NUMBER.findall(name):
        others += list(accumulate(number[:LONGEST_WORD].split("."), "{}.{}".format))[1:]
    found = [other for other in dict.fromkeys(others) if other not in pairs] + pairs
    return [compound for compound in found if len(compound) <= LONGEST_WORD]


def index_tokens(text: str) -> list[str]:
    """Return everything that the inverted index records of a text: its words and its compounds."""
    found = []
    for token in split_tokens(text):
        found += parts_of(token)
        if not token.isalnum():
            found += compounds_of(token)
    return found


def is_compound(token: str) -> bool:
    """Return whether a token or a term is a compound, and not a single word."""
    return _COMPOUND_SIGN.search(token) is not None


def is_unspaced(word: str) -> bool:
    """Return whether a word is in a script that is written without spaces."""
    return not word.isascii() and _UNSPACED_CHARACTER.match(word) is not None


def word_spans(text: str) -> Iterator[tuple[int, int]]:
    """Yield where each word, number or pair of characters is, in text that is not normalised."""
    for token in _WORD.finditer(text):
        characters = _UNSPACED_CHARACTER.finditer(text, *token.span())
        pairs = [(first.start(), second.end()) for first, second in pairwise(characters)]
        yield from pairs or [token.span()]
