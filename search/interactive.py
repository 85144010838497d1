"""What a search page needs beyond answers."""

from collections.abc import Iterable

from .finding import near_misses
from .searcher import Searcher
from .snippets import highlight


class InteractiveSearcher(Searcher):
    """The explorer's searcher. It is not exported, so that these may change with its pages."""

    def suggest(self, text: str) -> list[str]:
        """The pages and hosts whose names are most like ``text``."""
        return self._ask(lambda collection: near_misses(collection, text))

    def highlight(self, text: str, terms: Iterable[str]) -> list[tuple[str, bool]]:
        """A title or snippet in pieces, each with whether it matches one of an answer's terms."""
        return self._ask(lambda collection: highlight(collection, text, set(terms)))
