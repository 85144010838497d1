"""A document's metadata: title, base URL, canonical URL, refresh, robots rules and language."""

from collections.abc import Iterator
from dataclasses import dataclass

from selectolax.lexbor import LexborNode

from .directives import meta_robots_rules, primary_language, refresh_reference
from .elements import has_ancestor


@dataclass(frozen=True, slots=True)
class Head:
    """The first declaration of each kind. URLs are as written, and not yet resolved."""

    title: str = ""
    base: str | None = None
    canonical: str | None = None
    refresh: str | None = None
    language: str = ""
    robots: frozenset[str] = frozenset()
    """The rules of all the robots ``<meta>`` elements together."""


def read_head(elements: list[LexborNode]) -> Head:
    """Read a document's ``HEAD_TAGS`` elements, given in document order."""
    first: dict[str, str] = {}
    robots: set[str] = set()
    for element in elements:
        for kind, value in _declarations(element):
            if kind == "robots":
                robots.add(value)
            else:
                first.setdefault(kind, value)
    return Head(**first, robots=frozenset(robots))


def _declarations(element: LexborNode) -> Iterator[tuple[str, str]]:
    tag = element.tag
    attributes = {name: value or "" for name, value in element.attributes.items()}
    if tag == "meta":
        yield from _meta_declarations(element, attributes)
    elif tag == "html":
        if language := primary_language(attributes.get("lang") or attributes.get("xml:lang", "")):
            yield "language", language
    elif tag == "title":
        # Inside SVG or MathML, a title is a tooltip.
        if not has_ancestor(element, ("svg", "math")):
            yield "title", element.text()
    elif "href" in attributes:
        if tag == "base":
            yield "base", attributes["href"]
        elif "canonical" in attributes.get("rel", "").lower().split():
            yield "canonical", attributes["href"]


def _meta_declarations(
    element: LexborNode, attributes: dict[str, str]
) -> Iterator[tuple[str, str]]:
    content = attributes.get("content", "")
    for rule in meta_robots_rules(attributes.get("name", ""), content):
        yield "robots", rule
    header = attributes.get("http-equiv", "").strip().lower()
    if header == "content-language" and (language := primary_language(content)):
        yield "language", language
    # Inside <noscript> a refresh leads to "please enable JavaScript", not to the page's new URL.
    is_redirect = header == "refresh" and not has_ancestor(element, ("noscript",))
    if is_redirect and (reference := refresh_reference(content)):
        yield "refresh", reference
