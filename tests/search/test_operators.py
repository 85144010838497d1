import pytest

from anchorrank.search import SearchOptions, filters
from anchorrank.search.operators import parse_query

PAGES = {
    "http://zoo.test/cats/1": "A big cat sleeps. To be or not to be.",
    "http://zoo.test/cats/2": "The cat is big, and drives cars. Version 3.4",
    "http://zoo.test/catsup": "<title>BIG\n  Cat!</title>Sauce for a bobcat, version 3.5",
    "http://www.shop.zoo.test/": 'Big cats <a href="http://far.test/">big cat rescue</a>',
    "http://notzoo.test:8080/": "<title>Big</title>Cat food. 東京タワーの猫",
    "http://bücher.test/": "A cat, Stra\u00adße der Bären, 京タ 東京 タワ",
}
ONE, TWO, SAUCE, SHOP, FOOD, _ = PAGES
BOOKS, FAR = "http://xn--bcher-kva.test/", "http://far.test/"


@pytest.fixture(scope="module")
def searcher(shared_searcher_of):
    return shared_searcher_of(PAGES)


def found(searcher, query, **options):
    return {result.url for result in searcher.search(query, SearchOptions(**options), n=0).results}


@pytest.mark.parametrize(
    ("query", "clauses"),
    [
        (
            'a "b c" -d -"e f" site:g -SITE:h/i',
            ["a", '"b c"', "-d", '-"e f"', "site:g", "-site:h/i"],
        ),
        ("“b c” „d e“ « f g »", ['"b c"', '"d e"', '"f g"']),
        ('well-known a - b --c 5" d', ["well-known", "a", "-", "b", "--c", "5", "d"]),
        (
            "site: a.test b -site:  http://c/ site: d",
            ["site:a.test", "b", "-site:http://c/", "site:", "d"],
        ),
        ('website:x site: "" site:"y"', ["website:x", "site:", "site:y"]),
    ],
)
def test_a_query_is_split_into_clauses(query, clauses):
    assert list(map(str, parse_query(query))) == clauses


def test_only_a_leading_hyphen_excludes():
    assert [clause.is_excluded for clause in parse_query("-a b-c - --d")] == [True, *[False] * 3]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('"big cat"', {ONE, SAUCE, SHOP, FAR}),
        ('"cat is big"', {TWO}),
        ('"to be or not to be"', {ONE}),
        ('"version 3.4"', {TWO}),
        ('"straße der bären"', {BOOKS}),
        ('"東京タワ"', {FOOD}),
        ('"big cat" "a bobcat"', {SAUCE}),
        ("big -car", {ONE, SAUCE, SHOP, FOOD, FAR}),
        ("version -3.4", {SAUCE}),
        ('big -"big cat"', {TWO, FOOD}),
        ("big -big-cat -food", {TWO}),
        ("cat site:zoo.test", {ONE, TWO, SAUCE, SHOP}),
        ("cat site:https://www.Shop.zoo.test/", {SHOP}),
        ("cat site:zoo.test/cats", {ONE, TWO}),
        ("cat site:notzoo.test site:bücher.test", {FOOD, BOOKS}),
        ("big -site:zoo.test", {FOOD, FAR}),
        ("site:zoo.test/cats/ -cars", {ONE}),
    ],
)
def test_operators_select_the_results(searcher, query, expected):
    assert found(searcher, query) == expected


def test_a_phrase_without_a_match_falls_back_to_its_words(searcher):
    answer = searcher.search('"sleeps cat"')
    assert answer.results == searcher.search("sleeps cat").results
    assert 'No page matches the phrase "sleeps cat"' in answer.notes[0]


@pytest.mark.parametrize(
    ("query", "note"),
    [
        ("cat site:absent.test", "No page matches site:absent.test"),
        ("cat site:[", "No page matches site:["),
        ("cat site:\ud800", "No page matches site:"),
        ("cat -cat", "operators"),
        ("-cat", "--literal"),
    ],
)
def test_an_empty_answer_says_why(searcher, query, note):
    answer = searcher.search(query)
    assert answer.results == []
    assert note in answer.notes[0]


def test_a_literal_search_reads_no_operators(searcher):
    assert found(searcher, '-cars "food sauce"', literal=True) == {TWO, FOOD, SAUCE}


def test_a_limit_on_the_pages_checked_for_a_phrase_is_noted(searcher, monkeypatch):
    monkeypatch.setattr(filters, "MAX_PHRASE_CANDIDATES", 2)
    assert "Only 2 pages were checked" in searcher.search('"big cat"').notes[0]


@pytest.mark.parametrize("query", ["jaguar site:bigcats.test", "site:bigcats.test"])
def test_operators_apply_to_every_method(demo, query):
    for method in demo.methods():
        for url in found(demo, query, by=method.name, links_only=True):
            assert url.startswith("http://bigcats.test/"), method.name
    assert found(demo, query)


@pytest.mark.parametrize(
    ("query", "page"),
    [('"modern c++"', "cpp"), ("__init__", "init"), ('"ılık ırmak"', "tr"), ('"iyi bir"', "tr")],
)
def test_signs_and_the_turkish_i_are_matched(programming, query, page):
    answer = programming.search(query)
    assert (answer.results[0].url, answer.notes) == (f"http://a.test/{page}", [])


@pytest.fixture(scope="module")
def programming(shared_searcher_of):
    pages = {
        "cpp": "It is written in modern C++17.",
        "daemon": "<title>init</title>The init daemon runs init scripts.",
        "init": "The constructor of a class is the method that is called __init__().",
        "tr": '<html lang="tr">Ilık Irmak ve deniz. İyi bir gün için bu da çok güzel.',
    }
    return shared_searcher_of({f"http://a.test/{name}": html for name, html in pages.items()})
