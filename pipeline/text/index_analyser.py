"""The analyser of the inverted index: words and compounds, stemmed in each page's language."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import Stemmer
from numpy.typing import NDArray

from ...storage.snapshot.inverted_index import IndexLanguage, TextIndex
from ...storage.snapshot.snapshot import Snapshot
from .analyser import Analyser
from .languages import index_stop_words, page_languages
from .term_counts import TermCounts, count_tokens, regroup
from .tokens import COMPOUND_SIGNS, compounds_of, parts_of, split_tokens, split_words

STEMMER_VERSION: str = Stemmer.version()

_NOT_STEMMED = re.compile(rf"\d|{COMPOUND_SIGNS}")


class IndexAnalyser:
    """Turns text into the terms of one index. Languages are numbered, the most frequent first."""

    def __init__(self, languages: Sequence[IndexLanguage]) -> None:
        self.languages = languages

    @classmethod
    def of_names(cls, names: Iterable[str]) -> "IndexAnalyser":
        """Make an analyser for languages whose pages have not been counted yet."""
        return cls([IndexLanguage(name, 0, index_stop_words(name)) for name in names])

    def tokens(self, text: str) -> list[tuple[list[str], list[str]]]:
        """Return the words and the compounds of each token of a text, including stop words."""
        return [(parts_of(token), compounds_of(token)) for token in split_tokens(text)]

    def stems(self, tokens: Sequence[str], language: int = 0) -> list[str]:
        """Return the term of each token. Compounds and words with a digit are not stemmed."""
        if (name := self.languages[language].name) not in page_languages():
            return list(tokens)
        # A stemmer is quick to make, and threads must not share one.
        stem, is_kept = Stemmer.Stemmer(name, 0).stemWord, _NOT_STEMMED.search
        stems = [t if len(t) < 3 or is_kept(t) else stem(t) or t for t in tokens]
        # The capital of the dotless ı is I, which `normalise` cannot tell from the capital of i.
        return [each.replace("ı", "i") for each in stems] if name == "turkish" else stems

    def count(self, texts: pa.Array | pa.ChunkedArray) -> TermCounts:
        """Count the terms of many texts in the most frequent language."""
        return self.merge_stems(count_tokens(texts), np.zeros(len(texts), np.uint8))

    def merge_stems(self, tokens: TermCounts, languages: NDArray[np.uint8]) -> TermCounts:
        """Remove the stop words of each text's language, and add up tokens with the same stem."""
        from scipy.sparse import csr_array

        matrix, width = tokens.matrix, len(tokens.terms)
        present, blocks = np.unique(languages, return_inverse=True)
        # Each language gets its own block of columns, so that a token can have a stem in each.
        indices = matrix.indices + np.repeat(blocks * width, np.diff(matrix.indptr))
        used = np.zeros((len(present), width), np.bool_)
        used.flat[indices] = True
        columns, terms = [], []
        for block, language in enumerate(present.tolist()):
            stop_words = self.languages[language].stop_words
            places = np.flatnonzero(used[block]).tolist()
            kept = [place for place in places if tokens.terms[place] not in stop_words]
            columns += [block * width + place for place in kept]
            terms += self.stems([tokens.terms[place] for place in kept], language)
        shape = (len(languages), used.size)
        spread = csr_array((matrix.data, indices.astype(np.int32), matrix.indptr), shape)
        return regroup(spread, columns, terms)


class _Version1Analyser(IndexAnalyser):
    """Reads an index of version 1, which has one language, no compounds and NLTK's stems."""

    def __init__(self, index: TextIndex, language: str) -> None:
        self._index, self._analyser = index, Analyser(language)
        super().__init__([IndexLanguage(language, 0, self._analyser.stop_words)])

    def tokens(self, text: str) -> list[tuple[list[str], list[str]]]:
        return [([word], []) for word in split_words(text)]

    def stems(self, tokens: Sequence[str], language: int = 0) -> list[str]:
        return [self._index.stored_stem(word) or self._analyser.stem(word) for word in tokens]

    def count(self, texts: pa.Array | pa.ChunkedArray) -> TermCounts:
        return self._analyser.count(texts)


def index_analyser(snapshot: Snapshot) -> IndexAnalyser:
    """Return the analyser that a snapshot's inverted index was built with."""
    index = TextIndex(snapshot.path)
    if index.manifest is None:
        return _Version1Analyser(index, snapshot.summary.language)
    return IndexAnalyser(index.manifest.languages)
