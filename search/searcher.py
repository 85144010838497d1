"""What a search page needs beyond answers.

The way in: one question at a time, or a searcher that stays warm.

From a query to its answer: score, choose, describe.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import TypeVar

import numpy as np

from ..errors import UsageError
from ..pipeline.results.catalog import check_counts
from ..pipeline.text.tokens import split_words
from ..pipeline.validation import coerce_option
from ..storage.graph_types import Level
from ..storage.workspace import Workspace
from .collection import Collection, OutdatedError, Version
from .explanation.explain import explain_node
from .explanation.records import Explanation
from .methods.registry import find_scorer, served_methods
from .node_lookup import find_node, near_misses
from .options import SearchOptions, is_topical
from .query import Query
from .records import Answer, Method, Result
from .scoring import Scoring
from .snippets import describe, highlight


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


Value = TypeVar("Value")


class Searcher:
    """Answers questions about a workspace, and keeps what it has loaded for the next one.

    Threads may share it. Each call first looks whether a newer run or snapshot has appeared.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._collection: Collection | None = None
        self._opening = threading.Lock()

    def search(
        self, query: str, options: SearchOptions = SearchOptions(), *, n: int = 10, offset: int = 0
    ) -> Answer:
        """As the function ``search``."""
        check_counts(n=n, offset=offset)
        return self._ask(lambda collection: answer(collection, query, options, n, offset))

    def explain(self, node: str, *, level: Level | None = None, n: int = 10) -> Explanation:
        """As the function ``explain``."""
        check_counts(n=n)
        coerce_option("level", level, Level | None)
        return self._ask(lambda found: explain_node(found, *find_node(found, node, level), n))

    def methods(self) -> list[Method]:
        """The methods that have their data in this workspace."""
        return self._ask(served_methods)

    def warm(self) -> None:
        """Load now what the first questions would wait for."""
        for name in self._ask(_load_stemmer_and_name_a_node):
            for method in self.methods():
                self.search(name, SearchOptions(by=method.name), n=1)
            self.explain(name, level="page")

    def _ask(self, question: Callable[[Collection], Value]) -> Value:
        while True:
            with suppress(OutdatedError):
                return question(self._current())

    def _current(self) -> Collection:
        version = Version.of(self._workspace)
        with self._opening:
            if self._collection is None or self._collection.version != version:
                self._collection = Collection(self._workspace, version)
            return self._collection


def search(
    workspace: Workspace,
    query: str,
    options: SearchOptions = SearchOptions(),
    *,
    n: int = 10,
    offset: int = 0,
) -> Answer:
    """Find the best pages for a query. For many queries, keep a ``Searcher``.

    A query is plain words: quotes and operators have no meaning. One that has no term, or none
    that any page holds, gets no results and a note that says so.

    Args:
        n: How many results to give; 0 gives all.
        offset: How many of the best to pass over.
    """
    return Searcher(workspace).search(query, options, n=n, offset=offset)


def explain(
    workspace: Workspace, node: str, *, level: Level | None = None, n: int = 10
) -> Explanation:
    """Show a page's or host's scores, who links to it, what it is known for, and what is like it.

    Args:
        node: A URL, a host or a domain. If there is no such node, the error names near misses.
        level: By default page for a URL and host for a bare name.
        n: The length of each list; 0 gives all.
    """
    return Searcher(workspace).explain(node, level=level, n=n)


def _load_stemmer_and_name_a_node(collection: Collection) -> list[str]:
    collection.analyser.stem("warming")
    return collection.names(np.flatnonzero(collection.snapshot.crawled)[:1])


class InteractiveSearcher(Searcher):
    """The explorer's searcher. It is not exported, so that these may change with its pages."""

    def suggest(self, text: str) -> list[str]:
        """The pages and hosts whose names are most like ``text``."""
        return self._ask(lambda collection: near_misses(collection, text))

    def highlight(self, text: str, terms: Iterable[str]) -> list[tuple[str, bool]]:
        """A title or snippet in pieces, each with whether it matches one of an answer's terms."""
        return self._ask(lambda collection: highlight(collection, text, set(terms)))
