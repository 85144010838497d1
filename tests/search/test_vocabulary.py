import pytest
from support.snapshots import snapshot_of

from anchorrank.pipeline import SnapshotOptions
from anchorrank.search import SearchOptions
from anchorrank.search.bm25f import Bm25f
from anchorrank.search.vocabulary import Vocabulary

MANUAL = {
    "old": "<title>Widget 1.2</title>",
    "new": "<title>Widget 3.4</title>",
    "reversed": "<title>Widget 4.3</title>",
    "any": "<title>Table.any</title>",
    "where": "<title>Table.where</title>",
    "c": "<title>C</title>Programming in C",
    "cpp": "Programming in C++, and much more besides",
    "function": "Call pandas.read_csv with a path, a separator and an encoding.",
    "prose": "<title>Read CSV</title>How to read CSV",
    "login": "Log in as user@host.example.org today",
    "roles": "<title>User and host</title>",
    "patch": "Fixed in gadget v2.7.1 last week",
    "other": "<title>Gadget 1.2.7</title>",
}
TEXTS = {
    "de": "Die alten Häuser und die Gärten der Stadt, the Kater",
    "fr": "Les chevaux et les maisons de la ville",
    "ru": "Старые дома и сады города",
    "en": "The old houses and gardens, where cats die",
    "en2": "The cold war and the gardens",
}


def paths(searcher, query, **options):
    results = searcher.search(query, SearchOptions(**options), n=0).results
    return [result.url.rpartition("/")[2] for result in results]


@pytest.fixture(scope="module")
def manual(shared_searcher_of):
    pages = {f"http://w.test/{number}": html for number, html in enumerate(MANUAL.values())}
    searcher = shared_searcher_of(pages)
    return lambda query: [list(MANUAL)[int(path)] for path in paths(searcher, query)]


@pytest.fixture(scope="module")
def mixed(shared_searcher_of):
    pages = {f"http://a.test/{name}": text for name, text in TEXTS.items()}
    pages["http://a.test/de"] += ' <a href="http://b.test/outside">Wälder</a>'
    pages["http://a.test/en"] += ' <a href="/fr">journaux</a>'
    return shared_searcher_of(pages)


@pytest.mark.parametrize(
    ("query", "page"),
    [
        ("widget 3.4", "new"),
        ("widget 4.3", "reversed"),
        ("Table.where", "where"),
        ("C++", "cpp"),
        ("read_csv", "function"),
        ("user@host", "login"),
        ("2.7", "patch"),
    ],
)
def test_the_page_with_the_whole_compound_comes_first(manual, query, page):
    assert manual(query)[0] == page


@pytest.mark.parametrize(
    ("query", "page"), [("csv", "function"), ("host", "login"), ("c", "cpp"), ("4", "new")]
)
def test_a_compound_is_found_by_its_parts(manual, query, page):
    assert page in manual(query)


def test_an_unknown_compound_is_searched_for_by_its_parts(manual):
    assert manual("csv.read") == manual("csv read")


@pytest.mark.parametrize(
    ("query", "page"), [("cheval", "fr"), ("дом", "ru"), ("Haus", "de"), ("house", "en")]
)
def test_each_page_is_stemmed_in_its_own_language(mixed, query, page):
    answer = mixed.search(query)
    assert (paths(mixed, query), answer.corrected) == ([page], None)
    assert any(marked for _, marked in mixed.highlight(TEXTS[page], answer.terms))


def test_a_stem_does_not_match_pages_of_another_language(mixed):
    # The German stem of "cater" is "cat".
    assert paths(mixed, "cater", literal=True) == []


def test_stop_words_are_those_of_the_language_of_the_query(mixed):
    assert mixed.search("the gardens").terms == ["garden"]
    assert mixed.search("die Häuser").terms == ["haus"]
    assert mixed.search("cats die").terms == ["cat", "die"]
    assert paths(mixed, "war") == ["en2"]
    assert "only stop words" in mixed.search("the").notes[0]
    assert paths(mixed, "gardens chevaux -the") == ["fr"]


def test_anchors_are_stemmed_in_the_language_of_their_target_or_else_their_source(mixed):
    assert paths(mixed, "journal", literal=True) == ["fr"]
    assert set(paths(mixed, "Wald", literal=True)) == {"de", "outside"}


def test_a_snippet_shows_a_form_that_differs_from_its_stem(searcher_of):
    searcher = searcher_of({"http://a.test/": "Das ist nicht der Anfang. " * 30 + "Die Häuser."})
    assert "Häuser" in searcher.search("Haus").results[0].snippet


def test_the_text_of_every_page_can_be_scored_without_a_run(workspace):
    pages = {
        "http://a.test/": "kettles kettle",
        "http://b.test/": "cup",
        "http://c.test/": "kettle",
    }
    snapshot = snapshot_of(workspace, pages, SnapshotOptions(workers=1))
    vocabulary = Vocabulary(snapshot)
    matches = Bm25f(vocabulary).match(vocabulary.terms("the kettle"), {"title": 3.0, "body": 1.0})
    scores = matches.scores_of(range(snapshot.size("page")))
    assert scores[0] > scores[2] > scores[1] == 0
