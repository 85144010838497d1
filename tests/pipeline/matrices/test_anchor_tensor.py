import math
from collections import Counter

import pytest
from support.contents import names_of
from support.random_web import node_at
from support.snapshots import snapshot_of

from anchorrank.errors import UsageError
from anchorrank.pipeline.matrices.anchor_tensor import build_tensor
from anchorrank.pipeline.matrices.options import TensorOptions

A, B, C = "https://a.test/", "https://b.test/", "https://c.test/"
STEMS = {"cats": "cat", "rivers": "river", "maps": "map"}


def entries(snapshot, labels="terms", **options):
    tensor = build_tensor(snapshot, TensorOptions(**options))
    names, terms = names_of(snapshot, tensor.level), getattr(tensor, labels)
    cells = zip(*tensor.array.coords, tensor.array.data, strict=True)
    return {(names[i], names[j], terms[k]): value for i, j, k, value in cells}


def terms_of(workspace, *anchors, **options):
    html = "".join(f'<a href="{B}">{anchor}</a>' for anchor in anchors)
    found = entries(snapshot_of(workspace, {A: html, B: "text"}), scaling="count", **options)
    return {term: count for (_, _, term), count in found.items()}


@pytest.mark.parametrize("level", ["page", "host", "domain"])
@pytest.mark.parametrize("scaling", ["log", "binary", "count", "rarity"])
def test_entries_agree_with_a_plain_count(random_web, random_snapshot, level, scaling):
    counts = Counter(
        (node_at(level, source), node_at(level, target), term)
        for source, target, anchor in random_web.ranking_links()
        for term in {STEMS.get(w, w) for w in anchor.split()} - {"the"} or {"no-anchor-text"}
        if node_at(level, source) != node_at(level, target)
    )
    pairs = Counter(term for _, _, term in counts)
    expected = {
        key: {
            "log": 1 + math.log(count),
            "binary": 1,
            "count": count,
            "rarity": 1 / math.log(1 + pairs[key[2]]),
        }[scaling]
        for key, count in counts.items()
    }
    found = entries(random_snapshot, "stems", tensor_level=level, scaling=scaling)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("level", ["page", "host"])
def test_the_consensus_tensor_agrees_with_its_definition(random_web, random_snapshot, level):
    counts = Counter(
        (node_at(level, source), node_at(level, target), term)
        for source, target, anchor in random_web.ranking_links()
        for term in {STEMS.get(w, w) for w in anchor.split()} - {"the"}
        if node_at("domain", source) != node_at("domain", target)
    )
    hubs = Counter((target, term) for _, target, term in counts)
    described = Counter(term for (_, term), count in hubs.items() if count > 1)
    values = {
        key: (1 + math.log(count)) / math.log(1 + described[key[2]])
        for key, count in counts.items()
        if hubs[key[1:]] > 1
    }
    squares = Counter()
    for key, value in values.items():
        squares[key[:2]] += value**2
    options = {"link_filter": "inter-domain", "crawled_by": "any", "consensus": True, "min_hubs": 2}
    assert values
    assert entries(random_snapshot, "stems", tensor_level=level, **options) == pytest.approx(
        {key: value / math.sqrt(squares[key[:2]]) for key, value in values.items()}
    )


@pytest.mark.parametrize(("rule", "kept"), [("url", "x"), ("host", "xy"), ("any", "xyz")])
def test_targets_that_were_never_crawled_are_left_out(workspace, rule, kept):
    html = f'<a href="{B}">xx</a><a href="{B}other">yy</a><a href="{C}">zz</a>'
    found = entries(snapshot_of(workspace, {A: html, B: "text"}), crawled_by=rule)
    assert "".join(term[0] for _, _, term in found) == kept


def test_a_stem_is_shown_by_its_most_frequent_spelling(workspace):
    assert terms_of(workspace, "Libraries", "libraries", "library") == {"libraries": 3}


def test_without_stemming_each_spelling_is_a_term(workspace):
    assert terms_of(workspace, "cats", "cat", stemming=False) == {"cats": 1, "cat": 1}


def test_a_link_carries_a_term_once_however_often_it_repeats_it(workspace):
    assert terms_of(workspace, "cat cat cats") == {"cat": 1}


@pytest.mark.parametrize("anchor", ["", "the", "3.14", "https://b.test/x", "www.b.test", "b.org/x"])
def test_an_anchor_without_a_term_is_no_anchor_text(workspace, anchor):
    assert terms_of(workspace, anchor) == {"no-anchor-text": 1}


def test_a_url_gives_terms_on_request(workspace):
    assert "https" in terms_of(workspace, "https://b.test/", url_anchors=True)


def test_stop_words_follow_the_language_and_the_users_list(workspace):
    options = {"stop_language": "german", "stop_word": ("hier",)}
    assert terms_of(workspace, "die Katze", "hier", **options) == {"katze": 1, "no-anchor-text": 1}


def test_one_site_has_an_empty_tensor(workspace):
    assert entries(snapshot_of(workspace, {A: '<a href="/x">x</a>'})) == {}


def test_an_unknown_scaling_is_refused():
    with pytest.raises(UsageError, match="Use log"):
        TensorOptions(scaling="cubic")
