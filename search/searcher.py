"""The way in: one question at a time, or a searcher that stays warm."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from ..pipeline.results.catalog import check_counts
from ..pipeline.validation import conformed
from ..storage.graph_types import Level
from ..storage.workspace import Workspace
from .answering import answer
from .collection import Collection, OutdatedError, Version
from .explanation.explaining import explain_node
from .explanation.records import Explanation
from .finding import find_node
from .methods.catalog import served_methods
from .options import SearchOptions
from .records import Answer, Method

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
        conformed("level", level, Level | None)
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
