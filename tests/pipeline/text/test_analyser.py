from collections import Counter
from itertools import product
from string import ascii_lowercase

import pyarrow as pa
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from nltk.stem.snowball import SnowballStemmer
from nltk.tokenize import RegexpTokenizer

from anchorrank.errors import UsageError
from anchorrank.pipeline.text.analyser import Analyser
from anchorrank.pipeline.text.index_analyser import IndexAnalyser
from anchorrank.pipeline.text.languages import LANGUAGES, STEMMED
from anchorrank.pipeline.text.tokens import split_tokens

PLAIN = Analyser("none")


def rows_of(counts):
    return [
        {term: count for term, count in zip(counts.terms, row, strict=True) if count}
        for row in counts.matrix.toarray().tolist()
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Hello, WORLD: 42!", ["hello", "world", "42"]),
        ("pi is 3.14, not 3.", ["pi", "is", "not", "3"]),
        ("python3.11 10.0.0.1 node.js", ["python3", "node", "js"]),
        ("pg_dump don’t", ["pg", "dump", "don", "t"]),
        ("cafe\u0301 CAFÉ ﬁle ＡＢＣ ３．１４", ["café", "café", "file", "abc"]),
        ("hy\u00adphen İstanbul", ["hyphen", "istanbul"]),
        ("हिन्दी भाषा", ["हिन्दी", "भाषा"]),
        ("東京タワー、猫とPython", ["東京", "京タ", "タワ", "ワー", "猫と", "python"]),
        ("ΟΔΟΣ.ΑΘΗΝΑΣ Α.Σ", ["οδος", "αθηνας", "α", "σ"]),
        ("猫", ["猫"]),
        ("ง่ายดี", ["ง่า", "าย", "ยดี"]),
        (f"short {'x' * 65}", ["short"]),
        ("?! \x00 \ud800", []),
    ],
)
def test_words_are_lower_cased_words_whole_numbers_and_character_pairs(text, words):
    assert PLAIN.words(text) == words


def test_stop_words_are_removed_and_the_rest_is_stemmed():
    assert Analyser().terms("The computers of our Research") == ["comput", "research"]
    assert Analyser("German").terms("Die Häuser und the") == ["haus", "the"]


def test_stemming_is_optional_and_stop_words_can_be_added():
    analyser = Analyser(stemming=False, stop_words=["Click", "read more"])
    assert analyser.terms("click to read more rankings") == ["rankings"]


def test_an_unknown_language_is_refused_with_the_choices():
    with pytest.raises(UsageError, match=r"'klingon'(?s:.*)german"):
        Analyser("klingon")


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.slow
def test_every_language_has_its_words_without_a_download(language):
    words = ["nationalities", "häusern", "книгами", "المكتبات"]
    expected = [SnowballStemmer(language).stem(w) if language in STEMMED else w for w in words]
    assert Analyser(language).terms(" ".join(words)) == expected


@pytest.mark.slow
def test_no_word_with_an_english_suffix_bypasses_the_stemmer():
    stemmer, analyser = SnowballStemmer("english"), Analyser()
    endings = ["".join(letters) for letters in product(ascii_lowercase, repeat=2)]
    for name, suffixes in vars(type(stemmer.stemmer)).items():
        if name.endswith(("_suffixes", "_special_words")):
            endings += filter(str.isalpha, suffixes)
    assert "ational" in endings
    words = [root + ending for root in ("", "conditionat", "control") for ending in endings]
    assert [analyser.stem(word) for word in words] == [stemmer.stem(word) for word in words]


def test_counts_agree_with_nltk_on_prose():
    texts = ["Links rank pages; ranked pages link to 2 pages.", "Naïve Bayes' classifiers", ""]
    tokenizer, stemmer = RegexpTokenizer(r"\w+"), SnowballStemmer("english")
    expected = [
        Counter(stemmer.stem(word) for word in tokenizer.tokenize(text.lower()) if word != "to")
        for text in texts
    ]
    assert rows_of(Analyser().count(pa.array(texts))) == expected


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.lists(st.text("ab Zs19.,_@:+#é\u0301’ß東京タ１．\n\x00", max_size=40) | st.text(max_size=20))
)
@example(["3.", "14", "a" * 64, "a" * 65, "1" * 70 + ".5x"])
def test_counting_many_texts_gives_the_terms_of_each(texts):
    analyser = Analyser()
    counts = analyser.count(pa.array(texts, pa.string()))
    assert rows_of(counts) == [Counter(analyser.terms(text)) for text in texts]
    assert counts.terms == sorted(set(counts.terms))


def test_a_vocabulary_that_outgrows_the_hash_table_is_counted_exactly():
    words = [f"identifier{number}" for number in range(20_000)]
    counts = PLAIN.count(pa.array([" ".join(words), " ".join(words[:10] * 2)]))
    assert rows_of(counts) == [Counter(words), Counter(words[:10] * 2)]


def test_nulls_slices_and_chunks_of_arrow_arrays_are_read_correctly():
    texts = pa.chunked_array([pa.array(["skipped", "one", None]).slice(1), pa.array(["two one"])])
    assert rows_of(PLAIN.count(texts)) == [{"one": 1}, {}, {"one": 1, "two": 1}]


def test_the_capital_of_the_turkish_dotless_i_gives_the_same_term():
    turkish = IndexAnalyser.of_names(["turkish"])
    assert turkish.stems(split_tokens("Irmak")) == turkish.stems(split_tokens("ırmak"))
