"""What a document says about itself: title, base, canonical URL, refresh and robots rules.

The small languages inside attributes and headers: ``rel``, robots rules and refreshes.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from selectolax.lexbor import LexborNode

from ...storage.graph_types import LinkFlag
from .elements import lies_within

MAX_REFRESH_SECONDS = 30
"""A slower refresh is a session's time-out or a slide show, not a page that has moved."""

_REL_FLAGS = {"nofollow": LinkFlag.NOFOLLOW, "sponsored": LinkFlag.SPONSORED, "ugc": LinkFlag.UGC}
_OUR_AGENTS = ("robots", "anchorrank")
_RULES_WITH_VALUES = ("unavailable_after", "max-snippet", "max-image-preview", "max-video-preview")
_AGENT_PREFIX = re.compile(r"\s*([a-z][\w-]*)\s*:(.*)")
_REFRESH = re.compile(
    r"\s*(?=[\d.])(\d{0,9}+)[\d.]*+(?=[\s;,])\s*+[;,]?\s*+(?:url\s*=\s*)?(.+)",
    re.IGNORECASE | re.DOTALL | re.ASCII,
)


@lru_cache(maxsize=256)
def rel_flags(rel: str) -> int:
    """The flags that a ``rel`` attribute sets. Authors separate its words by commas, too."""
    return sum(int(_REL_FLAGS.get(word, 0)) for word in set(_words(rel)))


def may_set_flags(rels: str) -> bool:
    """A quick look at all the ``rel`` attributes of a page, most of which have no such word."""
    lowered = rels.lower()
    return any(word in lowered for word in _REL_FLAGS)


def meta_says_nofollow(name: str, content: str) -> bool:
    """Whether a ``<meta name content>`` tells all robots, or ours, not to follow links."""
    return name.strip().lower() in _OUR_AGENTS and _forbids_following(content)


def header_says_nofollow(robots_header: str) -> bool:
    """The same for ``X-Robots-Tag`` values, one to a line. ``googlebot: ...`` is not for us."""
    for line in robots_header.lower().splitlines():
        agent = "robots"
        for rule in line.split(","):
            prefixed = _AGENT_PREFIX.match(rule)
            if prefixed and prefixed[1] not in _RULES_WITH_VALUES:
                agent, rule = prefixed.groups()
            if agent in _OUR_AGENTS and _forbids_following(rule):
                return True
    return False


def refresh_reference(content: str) -> str | None:
    """Where a refresh such as ``0; url='/new'`` leads, if it is prompt enough to be a redirect."""
    match = _REFRESH.match(content)
    if not match or int(match[1] or 0) > MAX_REFRESH_SECONDS:
        return None
    reference = match[2]
    return reference[1:].partition(reference[0])[0] if reference[0] in "'\"" else reference


def _forbids_following(rules: str) -> bool:
    # "max-image-preview: none" is no "none".
    words = _words(re.sub(r":\s*", ":", rules))
    return "nofollow" in words or "none" in words


def _words(text: str) -> list[str]:
    return text.lower().replace(",", " ").split()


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
