"""From a query to its answer: run the method, take the best nodes and describe them."""

from collections.abc import Iterator

from ..errors import UsageError
from ..pipeline.text.index_analyser import STEMMER_VERSION
from ..pipeline.text.tokens import split_words
from .collection import Collection
from .methods.registry import find_scorer
from .options import SearchOptions, is_topical
from .query import Query
from .records import Answer, Result
from .scoring import Scoring
from .snippets import describe

_COMBINED_WITH_TEXT = ("hits", "weighted-hits", "salsa")
_WITHOUT_LINK_FILTER = (
    *("default", "text", "anchors", "tophits", "biased-surfer"),
    *("reputation", "reputation-ratio", "reputation-two-level"),
)


def score(query: Query) -> Scoring:
    """Run the query's method."""
    options = query.options
    scoring = find_scorer(query.collection, options.method, options.topic)(query)
    scoring = scoring.restricted(query.filter.allowed)
    if options.hubs and scoring.hubs is None:
        raise UsageError(
            f"the method {options.method} has no hubs.",
            "Use --hubs with hits, weighted-hits, salsa, tophits or reputation-two-level.",
        )
    return scoring.hubs if options.hubs and scoring.hubs else scoring


def answer(
    collection: Collection, text: str, options: SearchOptions, n: int, offset: int
) -> Answer:
    query = Query(collection, text, options)
    scoring = score(query)
    hubs = scoring.hubs
    return Answer(
        query=text,
        method=options.method,
        terms=[term.name for term in query.terms],
        total=len(scoring.nodes),
        results=_results(query, scoring, n, offset),
        hubs=[] if hubs is None else _results(query, hubs, n, offset),
        topics=scoring.topics,
        communities=list(scoring.senses),
        notes=list(_notes(query, scoring)),
        corrected=query.corrected,
    )


def _results(query: Query, scoring: Scoring, n: int, offset: int) -> list[Result]:
    places = scoring.best(offset + n if n else len(scoring.nodes))[offset:]
    nodes = scoring.nodes[places]
    results: list[Result] = []
    for place, node, url in zip(places, nodes.tolist(), query.collection.names(nodes), strict=True):
        description = describe(query.collection, node, query.terms)
        results.append(
            Result(
                rank=offset + len(results) + 1,
                url=url,
                title=description.title,
                score=float(scoring.scores[place]),
                snippet=description.snippet,
                crawled=bool(query.collection.snapshot.crawled[node]),
                parts={name: float(part[place]) for name, part in scoring.parts.items()},
                community=None if scoring.communities is None else int(scoring.communities[place]),
                topics=scoring.topics,
                noindex=bool(query.collection.snapshot.facts.noindex[node]),
            )
        )
    return results


def _notes(query: Query, scoring: Scoring) -> Iterator[str]:
    options, collection = query.options, query.collection
    if query.corrected is not None:
        shown = query.corrected if '"' in query.corrected else f'"{query.corrected}"'
        yield f"Showing results for {shown}. Use --literal to search as typed."
    if (newest := collection.version.snapshots[-1]) != collection.snapshot.id:
        yield (
            f"These results are from snapshot {collection.snapshot.id}. "
            f"The newer snapshot {newest} is not ranked yet, or its run is held."
        )
    manifest = collection.index.manifest
    if manifest and _release(manifest.stemmer) != _release(STEMMER_VERSION):
        yield (
            f"The index was built with PyStemmer {manifest.stemmer}, and {STEMMER_VERSION} is "
            "installed, so a few words may not be found. Import again to rebuild the index."
        )
    if options.method not in ("topic-pagerank", "topic-affinity") and is_topical(options):
        yield "A context, a prior or a topic only applies to the method topic-pagerank."
    elif options.topic and (options.context.strip() or options.prior):
        yield "The topic is given, so the context and the prior are ignored."
    if options.links_only and options.method not in _COMBINED_WITH_TEXT:
        yield "--links-only only applies to the methods hits, weighted-hits and salsa."
    if options.links not in (None, "all") and options.method in _WITHOUT_LINK_FILTER:
        yield (
            f"The method {options.method} ignores --links, which applies to hits, weighted-hits, "
            "salsa, communities and stored scores."
        )
    yield from query.filter.notes
    if not len(scoring.nodes):
        yield _why_empty(query)
    yield from query.notes


def _release(version: str) -> list[str]:
    return version.split(".")[:2]


def _why_empty(query: Query) -> str:
    if len(query.matches.nodes):
        return "This method finds nothing, but the default method does."
    if not (query.terms or query.filter.is_selective):
        if split_words(query.text):
            return "The query has only stop words, which are not searched for."
        is_negative = any(clause.is_excluded for clause in query.clauses)
        hint = " A word that begins with - is excluded, unless you use --literal." * is_negative
        return f"The query has no word to search for.{hint}"
    found = query.collection.bm25f.match(query.terms).nodes
    if query.terms and not len(found):
        return "No page has a word of the query."
    if query.terms and query.collection.snapshot.facts.dead[found].all():
        return "Only dead pages match the query. `anchorrank explain URL` shows who links to one."
    return "No page satisfies the operators of the query."
