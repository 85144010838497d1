"""Pages that are in the sitemap, but that no page links to."""

from collections.abc import Iterator

import numpy as np

from ...storage.graph_types import LinkFlag
from ..evidence import Evidence, Fault


def orphans(evidence: Evidence) -> Iterator[Fault]:
    facts = evidence.snapshot.facts
    listed = np.zeros(len(evidence.live), np.bool_)
    listed[list(evidence.sitemap_nodes)] = True
    # Depth 0 is a start page, which visitors reach without a link.
    unlinked = listed & evidence.live & (facts.inlinks == 0) & (facts.depths != 0)
    if unlinked.any():
        # A nofollow link carries no rank, but visitors can still follow it.
        for links in evidence.snapshot.links.scan(["source", "target", "flags"]):
            source, target, flags = (column.to_numpy() for column in links.columns)
            unlinked[target[(source != target) & (flags & LinkFlag.COPY == 0)]] = False
    for node, url in evidence.pages(unlinked):
        detail = "It is in the sitemap, but no crawled page links to it."
        yield Fault("orphan", url, detail, node, needs_link=False)
