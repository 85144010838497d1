"""Where a document's links lead, and how they are flagged.

A page has hundreds, so each step is one pass over all of them.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import compress

from .resolving import Resolver, drop_reason


@dataclass(frozen=True, slots=True)
class WrittenLinks:
    """Parallel sequences, with an entry for each ``<a>`` and ``<area>`` that has an ``href``."""

    hrefs: list[str]
    anchors: list[str]
    flags: bytes


@dataclass(frozen=True, slots=True)
class Links:
    """Parallel sequences, and a count by reason of the references that gave no link."""

    targets: list[str]
    anchors: list[str]
    flags: bytes
    dropped: dict[str, int]


def resolve_links(written: WrittenLinks, resolver: Resolver, max_links: int) -> Links:
    targets = resolver.resolve_all(written.hrefs)
    anchors, flags = written.anchors, written.flags
    dropped: Counter[str] = Counter()
    found = list(filter(None, targets))
    if len(found) < len(targets):
        failed = [href for href, target in zip(written.hrefs, targets, strict=True) if not target]
        dropped.update(map(drop_reason, failed))
        anchors, flags = list(compress(anchors, targets)), bytes(compress(flags, targets))
    if len(found) > max_links:
        dropped["links-per-page"] = len(found) - max_links
    return Links(found[:max_links], anchors[:max_links], flags[:max_links], dict(dropped))
