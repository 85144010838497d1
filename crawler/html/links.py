"""Which ``<a>`` and ``<area>`` elements are links, where they lead and how they are flagged.

A page has hundreds, so each step is one pass over all of them.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import compress

from selectolax.lexbor import LexborNode

from .directives import rel_flags
from .resolving import Resolver, drop_reason


@dataclass(frozen=True, slots=True)
class Links:
    """Three parallel sequences, and a count by reason of the references that gave no link."""

    elements: list[LexborNode]
    targets: list[str]
    flags: bytes
    dropped: dict[str, int]


def find_links(
    elements: list[LexborNode], regions: bytearray, resolver: Resolver, max_links: int
) -> Links:
    attributes = [element.attributes for element in elements]
    hrefs = [each.get("href") or _other_href(each) for each in attributes]
    targets = resolver.resolve_all(hrefs)
    flags = regions.copy()
    for at in [at for at, each in enumerate(attributes) if "rel" in each]:
        flags[at] |= rel_flags(attributes[at]["rel"] or "")
    dropped: Counter[str] = Counter()
    found = list(filter(None, targets))
    if len(found) < len(targets):
        failed = [href for href, target in zip(hrefs, targets, strict=True) if href and not target]
        dropped.update(map(drop_reason, failed))
        elements, flags = list(compress(elements, targets)), bytearray(compress(flags, targets))
    if len(found) > max_links:
        dropped["links-per-page"] = len(found) - max_links
    return Links(elements[:max_links], found[:max_links], bytes(flags[:max_links]), dict(dropped))


def _other_href(attributes: dict[str, str | None]) -> str | None:
    """An empty ``href`` leads to the page itself, and SVG has its own name for the attribute."""
    return "" if "href" in attributes else attributes.get("xlink:href")
