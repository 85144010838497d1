"""From a query to its answer: score, choose, describe."""

from collections.abc import Iterator

from ..errors import UsageError
from ..pipeline.text.tokens import split_words
from .collection import Collection
from .methods.catalog import find_scorer
from .options import SearchOptions, is_topical
from .query import Query
from .records import Answer, Result
from .scoring import Scoring
from .snippets import describe


def score(query: Query) -> Scoring:
    """Run the query's method."""
    options = query.options
    scoring = find_scorer(query.collection, options.method, options.topic)(query)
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
        terms=list(query.terms),
        total=len(scoring.nodes),
        results=_results(query, scoring, n, offset),
        hubs=[] if hubs is None else _results(query, hubs, n, offset),
        topics=scoring.topics,
        communities=list(scoring.senses),
        notes=[*_notes(query, scoring), *query.notes],
    )


def _results(query: Query, scoring: Scoring, n: int, offset: int) -> list[Result]:
    places = scoring.best(offset + n if n else len(scoring.nodes))[offset:]
    nodes = scoring.nodes[places]
    results: list[Result] = []
    for place, node, url in zip(places, nodes.tolist(), query.collection.names(nodes), strict=True):
        description = describe(query.collection, node, query.words)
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
            )
        )
    return results


def _notes(query: Query, scoring: Scoring) -> Iterator[str]:
    options, collection = query.options, query.collection
    if (newest := collection.version.snapshots[-1]) != collection.snapshot.id:
        yield (
            f"This is snapshot {collection.snapshot.id}; "
            f"the newer {newest} is not ranked yet, or its run is held."
        )
    if options.method != "topic-pagerank" and is_topical(options):
        yield "A context, a prior or a topic counts only for the method topic-pagerank."
    elif options.topic and (options.context.strip() or options.prior):
        yield "The topic is given, so a context or a prior does not count."
    if not query.terms:
        only_stop_words = bool(split_words(query.text))
        yield f"The query has {'only stop words' if only_stop_words else 'no word'} to search for."
    elif not len(scoring.nodes) and not len(query.matches.nodes):
        yield "No page has a word of the query."
    elif not len(scoring.nodes):
        yield "This method finds nothing, but the default method does."
