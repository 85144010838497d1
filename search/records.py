"""What a search gives back. The field names are the JSON keys."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Method:
    name: str
    summary: str


@dataclass(frozen=True, slots=True)
class Result:
    """One page of an answer."""

    rank: int
    url: str
    """The node's name, which in a link table need not be a URL."""
    title: str
    """The page's title or, where it has none, its most common anchor."""
    score: float
    snippet: str
    crawled: bool
    parts: dict[str, float]
    """What the score is the sum of."""
    community: int | None
    topics: dict[str, float]
    """As in the answer."""


@dataclass(frozen=True, slots=True)
class Sense:
    """A community of a query's base set."""

    community: int
    terms: list[str]
    authorities: list[str]
    hubs: list[str]


@dataclass(frozen=True, slots=True)
class Answer:
    query: str
    method: str
    terms: list[str]
    """The query's distinct terms, after stop words and stemming."""
    total: int
    """How many results there are on all pages of the answer."""
    results: list[Result]
    hubs: list[Result]
    """The best hubs, where the method has them and the results are its authorities."""
    topics: dict[str, float]
    """The probability of each topic, best first, where the method classifies the query."""
    communities: list[Sense]
    notes: list[str]
    """What the user should know about this answer, in sentences."""
