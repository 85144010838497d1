import numpy as np
import pytest
from rapidfuzz.distance import OSA

from anchorrank.search import SearchOptions
from anchorrank.search.collection import Collection, Version

PAGES = {
    "http://a.test/1": "The kettle guide: Table.where, python3 and the café",
    "http://a.test/2": "A guide to the cart and its wheels",
    "http://a.test/3": "A card and its envelope",
    "http://a.test/4": "Another card, salt and slab",
    "http://a.test/5": "One more card, a slab. Старые города",
}


@pytest.fixture(scope="module")
def searcher(shared_searcher_of):
    return shared_searcher_of(PAGES)


@pytest.mark.parametrize(
    ("typed", "corrected"),
    [
        ("ketlte", "kettle"),
        ("ketle Guide", "kettle Guide"),
        ("envolepe", "envelope"),
        ("teh kettle", "the kettle"),
        ("cafe", "café"),
        ("гроода", "города"),
        ("pyhton3", "python3"),
        ("Tabel.where", "table.where"),
        ('"ketlte guide" -ketlte site:a.test', '"kettle guide" -ketlte site:a.test'),
    ],
)
def test_an_unknown_word_gets_the_nearest_known_one(searcher, typed, corrected):
    answer = searcher.search(typed)
    assert (answer.query, answer.corrected) == (typed, corrected)
    assert answer.results == searcher.search(corrected).results != []
    shown = corrected if '"' in corrected else f'"{corrected}"'
    assert answer.notes[0].startswith(f"Showing results for {shown}.")


@pytest.mark.parametrize(
    ("typed", "corrected"), [("carx", "card"), ("carx wheels", "cart wheels"), ("slat", "salt")]
)
def test_frequency_context_and_swaps_decide_between_equally_near_words(searcher, typed, corrected):
    assert searcher.search(typed).corrected == corrected


@pytest.mark.parametrize(
    "typed", ["kettles", "python2", "xa", "slxx", "zeppelin", "12345", "東京都"]
)
def test_known_forms_numbers_and_distant_words_are_left_alone(searcher, typed):
    assert searcher.search(typed).corrected is None


def test_a_literal_search_is_not_corrected(searcher):
    answer = searcher.search("ketlte", SearchOptions(literal=True))
    assert (answer.results, answer.corrected) == ([], None)


def test_the_nearest_words_are_those_of_an_exhaustive_search(demo_workspace):
    collection = Collection(demo_workspace, Version.of(demo_workspace))
    known = {word for words in collection.index.words for word in words.to_pylist()}
    known |= set(filter(str.isalpha, collection.index.manifest.languages[0].stop_words))
    random = np.random.default_rng(0)
    for word in random.choice(sorted(w for w in known if len(w) > 5 and w.isalpha()), 25):
        letters = list(word)
        letters[random.integers(len(word))] = "q"
        letters[random.integers(len(word))] = "z"
        distances = {other: OSA.distance("".join(letters), other) for other in known}
        expected = {other for other in known if distances[other] == min(distances.values())}
        assert set(collection.spelling.nearest("".join(letters))) == expected


@pytest.mark.parametrize(("word", "corrected"), [("whels", "wheels"), ("ketle", None)])
def test_a_long_query_is_only_corrected_with_words_of_its_best_matches(searcher, word, corrected):
    answer = searcher.search(f"cart card envelope salt slab {word}")
    assert (answer.corrected and answer.corrected.split()[-1]) == corrected
