"""The most common words of some anchors or titles."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ..pipeline.text.tokens import split_words
from .collection import Collection


@dataclass(frozen=True, slots=True)
class CommonWord:
    term: str
    word: str
    """The term's most frequent spelling."""
    votes: int


def common_words(
    collection: Collection, texts: Iterable[tuple[str, int]], node: int
) -> list[CommonWord]:
    """Return the terms of some texts, with the most votes first.

    Each text comes with its number of votes, and describes ``node``, whose language is used.
    Numbers, single letters and the words of a bare URL describe nothing, and are left out.
    """
    analyser, language = collection.vocabulary.analyser, int(collection.index.languages[node])
    stop_words = analyser.languages[0].stop_words | analyser.languages[language].stop_words
    words: Counter[str] = Counter()
    for text, votes in texts:
        if "://" not in text:
            words.update(dict.fromkeys(split_words(text), votes))
    kept = [
        word
        for word, _ in words.most_common()
        if not (word in stop_words or word.isdigit() or (len(word) == 1 and word.isascii()))
    ]
    spellings: dict[str, str] = {}
    terms: Counter[str] = Counter()
    for word, term in zip(kept, analyser.stems(kept, language), strict=True):
        spellings.setdefault(term, word)
        terms[term] += words[word]
    return [CommonWord(term, spellings[term], votes) for term, votes in terms.most_common()]
