"""The results of a search. The field names are the JSON keys."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Method:
    """A search method, with a one-line description."""

    name: str
    summary: str


@dataclass(frozen=True, slots=True)
class Result:
    """One page of an answer."""

    rank: int
    url: str
    """The node's name, which in a link table need not be a URL."""
    title: str
    """The page's title or, if it has none, its most common anchor."""
    score: float
    snippet: str
    crawled: bool
    parts: dict[str, float]
    """The components of the score, which add up to it."""
    community: int | None
    topics: dict[str, float]
    """The same as the answer's topics."""
    noindex: bool = False
    """Whether the page asks search engines not to list it."""


@dataclass(frozen=True, slots=True)
class Sense:
    """A community of a query's base set."""

    community: int
    terms: list[str]
    authorities: list[str]
    hubs: list[str]


@dataclass(frozen=True, slots=True)
class Answer:
    """The results of a query, and how the query was understood."""

    query: str
    method: str
    terms: list[str]
    """The query's distinct terms, after stop word removal and stemming."""
    total: int
    """The number of results, regardless of ``n`` and ``offset``."""
    results: list[Result]
    hubs: list[Result]
    """The best hubs, if the method has them and the results are its authorities."""
    topics: dict[str, float]
    """The probability of each topic, best first, if the method classifies the query."""
    communities: list[Sense]
    notes: list[str]
    """What the user should know about this answer, in sentences."""
    corrected: str | None = None
    """The query that was searched for, if its spelling was corrected."""
