"""Find a phrase in a text, in any letter case and in inflected forms."""

from collections.abc import Iterator

import regex
import Stemmer

from ..pipeline.text.languages import page_languages
from ..pipeline.text.tokens import is_unspaced

_SHORTEST_INFLECTED = 4
_LONGEST_ENDING = 5
_WORD_GAP = regex.compile(r"[\s-]")


class Phrase:
    """Matches whole words that have the same stems as those of the phrase."""

    def __init__(self, text: str, language: str) -> None:
        self.text = text
        has_stems = language in page_languages()
        # English stems join words such as "operator" and "operation". Only a neighbour tells.
        self._stemmer = (
            Stemmer.Stemmer(language)
            if has_stems and (" " in text or language != "english")
            else None
        )
        if any(map(is_unspaced, text)):
            self._stemmer, pattern = None, regex.escape(text)
        else:
            words = _WORD_GAP.pattern.join(map(self._word_pattern, _WORD_GAP.split(text)))
            pattern = rf"(?<![\w./-]){words}(?![\w/(-]|\.\w)"
        self._pattern = regex.compile(pattern, regex.IGNORECASE)

    def spans(self, text: str) -> Iterator[tuple[int, int]]:
        """Yield the start and end of each use of the phrase."""
        wanted = self._stems(self.text)
        matches = self._pattern.finditer(text)
        return (match.span() for match in matches if self._stems(match[0]) == wanted)

    def _stems(self, text: str) -> list[str]:
        words = _WORD_GAP.split(text.lower().replace("’", "'"))
        return self._stemmer.stemWords(words) if self._stemmer else []

    def _word_pattern(self, word: str) -> str:
        if not word.isalpha() or len(word) < _SHORTEST_INFLECTED:
            return "['’]".join(map(regex.escape, regex.split("['’]", word)))
        if self._stemmer is None:
            singular = word[:-1] if word[-1] == "s" and word[-2] != "s" else word
            return f"{singular}(?:e?s)?"
        start = self._stemmer.stemWord(word)
        while not word.startswith(start):
            start = start[:-1]
        return rf"{start}\w{{0,{len(word) - len(start) + _LONGEST_ENDING}}}"
