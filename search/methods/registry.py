"""Every search method by name, and which of them a collection has the data for."""

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from importlib import import_module

from ...errors import UsageError
from ...pipeline.validation import did_you_mean
from ..collection import Collection
from ..query import Query
from ..records import Method
from ..scoring import Scoring

Scorer = Callable[[Query], Scoring]


@dataclass(frozen=True, slots=True)
class _Entry:
    function: str
    """Its module and name. A method is imported on first use, as some of them need SciPy."""
    summary: str
    is_available: Callable[[Collection], bool] = lambda _: True


_METHODS = {
    "default": _Entry("default.default", "Text, anchor text and links together."),
    "text": _Entry("text.text", "Title, body and URL, with no link evidence."),
    "anchors": _Entry("text.anchors", "Text with the words of incoming links."),
    "topic-pagerank": _Entry(
        "topical.topic_pagerank",
        "Text with the personalised PageRank of the query's topics.",
        lambda collection: collection.has_score("topic-pagerank"),
    ),
    "hits": _Entry("hits.hits", "Text with HITS on the neighbourhood of the best matches."),
    "weighted-hits": _Entry(
        "hits.weighted_hits", "Text with HITS, in which a host has one vote, weighted by relevance."
    ),
    "salsa": _Entry("hits.salsa", "Text with SALSA on the neighbourhood of the best matches."),
    "communities": _Entry("communities.senses", "The senses of an ambiguous query, interleaved."),
    "biased-surfer": _Entry(
        "random_walks.biased_surfer", "A surfer who follows links to relevant pages."
    ),
    "tophits": _Entry(
        "topical.tophits",
        "Text with the authorities of the TOPHITS factors that match.",
        lambda collection: collection.factors() is not None,
    ),
    "reputation": _Entry(
        "random_walks.one_level_reputation", "The visits of a surfer who starts from the matches."
    ),
    "reputation-ratio": _Entry(
        "random_walks.reputation_ratio", "The share of the matches that link to a page."
    ),
    "reputation-two-level": _Entry(
        "random_walks.two_level_reputation",
        "Reputation by a surfer who also follows links backward.",
    ),
}


def available_methods(collection: Collection) -> list[Method]:
    """Return the methods that have their data at page level, with the built-in ones first."""
    stored = {r.score_name for r in collection.rankings if r.level == "page" and r.topic is None}
    return [
        *(Method(name, m.summary) for name, m in _METHODS.items() if m.is_available(collection)),
        *(Method(name, f"Text with the stored {name}.") for name in sorted(stored - {*_METHODS})),
    ]


def find_scorer(collection: Collection, name: str, topic: str | None) -> Scorer:
    """Return the method with a name. With a ``topic``, topic-pagerank is that topic's vector."""
    if name in _METHODS and not (name == "topic-pagerank" and topic):
        return _imported(_METHODS[name].function)
    stored = sorted({ranking.score_name for ranking in collection.rankings})
    # If nothing is ranked, looking up the score raises the error that says so.
    if name in (*stored, *_METHODS) or not (
        stored or get_close_matches(name, _METHODS, cutoff=0.75)
    ):
        return _imported("text.stored_score")
    raise UsageError(
        f"there is no method or stored score {name!r}.",
        did_you_mean(name, list(dict.fromkeys([*_METHODS, *stored]))),
    )


def _imported(function: str) -> Scorer:
    module, name = function.split(".")
    scorer: Scorer = getattr(import_module(f".{module}", __package__), name)
    return scorer
