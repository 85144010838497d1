"""The words that some anchors or titles agree on."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from .collection import Collection


@dataclass(frozen=True, slots=True)
class CommonWord:
    term: str
    word: str
    """The term's most frequent spelling."""
    votes: int


def common_words(collection: Collection, texts: Iterable[tuple[str, int]]) -> list[CommonWord]:
    """The terms of texts that each have some votes, most votes first.

    Numbers, single letters and the words of a bare URL describe nothing, and are left out.
    """
    words: Counter[str] = Counter()
    for text, votes in texts:
        if "://" not in text:
            words.update(dict.fromkeys(collection.analyser.words(text), votes))
    spellings: dict[str, str] = {}
    terms: Counter[str] = Counter()
    for word, votes in words.most_common():
        if not (word.isdigit() or (len(word) == 1 and word.isascii())):
            term = collection.term(word)
            spellings.setdefault(term, word)
            terms[term] += votes
    return [CommonWord(term, spellings[term], votes) for term, votes in terms.most_common()]
