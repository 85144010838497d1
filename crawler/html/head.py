"""What a document says about itself: title, base, canonical URL, refresh and robots rules."""

from dataclasses import dataclass

from selectolax.lexbor import LexborNode

from .directives import meta_says_nofollow, refresh_reference
from .tags import lies_within


@dataclass(frozen=True, slots=True)
class Head:
    """The first declaration of each kind. References are as written, not yet resolved."""

    title: str | None
    base: str | None
    canonical: str | None
    refresh: str | None
    nofollow: bool


def read_head(elements: list[LexborNode]) -> Head:
    """Read a document's ``HEAD_TAGS`` elements, given in document order."""
    first: dict[str, str] = {}
    for element in elements:
        if declaration := _declaration(element):
            first.setdefault(*declaration)
    return Head(
        title=first.get("title"),
        base=first.get("base"),
        canonical=first.get("canonical"),
        refresh=first.get("refresh"),
        nofollow="nofollow" in first,
    )


def _declaration(element: LexborNode) -> tuple[str, str] | None:
    tag, attributes = element.tag, element.attributes
    if tag == "meta":
        return _meta_declaration(element, attributes)
    if tag == "title":
        # Within a drawing it is a tooltip.
        return None if lies_within(element, ("svg", "math")) else ("title", element.text())
    if "href" not in attributes:
        return None
    href = attributes["href"] or ""
    if tag == "base":
        return "base", href
    return (
        ("canonical", href)
        if "canonical" in (attributes.get("rel") or "").lower().split()
        else None
    )


def _meta_declaration(
    element: LexborNode, attributes: dict[str, str | None]
) -> tuple[str, str] | None:
    content = attributes.get("content") or ""
    if meta_says_nofollow(attributes.get("name") or "", content):
        return "nofollow", content
    # Inside <noscript> a refresh leads to "please enable JavaScript", not to the page's new home.
    is_refresh = (attributes.get("http-equiv") or "").strip().lower() == "refresh"
    if is_refresh and not lies_within(element, ("noscript",)):
        reference = refresh_reference(content)
        return ("refresh", reference) if reference else None
    return None
