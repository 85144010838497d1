"""The languages that have a stop list, a stemmer or both. Naming one loads neither."""

from functools import cache, lru_cache

from ...errors import UsageError

# NLTK's own copies of its stop lists need a download; bm25s ships them under these names.
_STOP_LISTS = {
    "chinese": "STOPWORDS_CHINESE",
    "danish": "STOPWORDS_DANISH",
    "dutch": "STOPWORDS_DUTCH",
    "english": "STOPWORDS_EN_PLUS",
    "french": "STOPWORDS_FRENCH",
    "german": "STOPWORDS_GERMAN",
    "italian": "STOPWORDS_ITALIAN",
    "korean": "STOPWORDS_KOREAN",
    "norwegian": "STOPWORDS_NORWEGIAN",
    "portuguese": "STOPWORDS_PORTUGUESE",
    "russian": "STOPWORDS_RUSSIAN",
    "spanish": "STOPWORDS_SPANISH",
    "swedish": "STOPWORDS_SWEDISH",
    "turkish": "STOPWORDS_TURKISH",
}
STEMMED = frozenset(
    {"arabic", "finnish", "hungarian", "romanian", *_STOP_LISTS} - {"chinese", "korean", "turkish"}
)
LANGUAGES = (*sorted({*_STOP_LISTS, *STEMMED}), "none")

# Every suffix that the English stemmer acts on ends in one of these. Most words on the web are
# names or foreign and end otherwise, so the stemmer, which is slow, need not see them.
_ENGLISH_ENDINGS = (
    *("e", "i", "s", "y", "al", "ed", "er", "ic", "ll", "ul"),
    *("ant", "ent", "ing", "ion", "ism", "ator"),
)


def check_language(language: str) -> str:
    """The language's name as it is spelled here."""
    name = language.strip().lower()
    if name not in LANGUAGES:
        raise UsageError(
            f"there are no stop words and no stemmer for the language {language!r}.",
            f"Choose one of {', '.join(LANGUAGES[:-1])}; or `none`, which suits any language.",
        )
    return name


@cache
def stop_list(language: str) -> tuple[str, ...]:
    if language not in _STOP_LISTS:
        return ()
    from bm25s import stopwords

    return tuple(getattr(stopwords, _STOP_LISTS[language]))


def snowball_stem(language: str, word: str) -> str:
    """The stem of a word of lower-case letters."""
    if language == "english" and not word.endswith(_ENGLISH_ENDINGS):
        return word
    return _stem(language, word)


@lru_cache(maxsize=1 << 18)
def _stem(language: str, word: str) -> str:
    # Each word gets a stemmer of its own: the Arabic one carries state from word to word.
    return str(_stemmer_class(language)().stem(word)) or word


@cache
def _stemmer_class(language: str) -> type:
    # Importing NLTK takes over a second, so it waits for the first word that needs it.
    from nltk.stem import snowball

    stemmer: type = getattr(snowball, f"{language.capitalize()}Stemmer")
    return stemmer
