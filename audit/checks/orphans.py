"""Pages that are in the sitemap, but that no link leads to."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...storage.graph_types import LinkFlag
from ...storage.io.arrays import Ids
from ...storage.snapshot.page_facts import UNREACHABLE
from ..evidence import Evidence, Fault


def orphans(evidence: Evidence) -> Iterator[Fault]:
    listed = np.zeros(len(evidence.live), np.bool_)
    listed[list(evidence.sitemap_nodes)] = True
    if not listed.any():
        return
    unreached = evidence.live & (evidence.snapshot.facts.depths == UNREACHABLE)
    if not (listed & unreached).any():
        return
    sources, targets = _links_to(evidence, unreached)
    unlinked = listed & unreached
    unlinked[targets] = False
    for node, url in evidence.pages(unlinked):
        detail = "It is in the sitemap, but no crawled page links to it."
        yield Fault("orphan", url, detail, node, needs_link=False)

    # Pages that link only to each other are cut off as well. Each such group is one finding.
    links = coo_array((np.ones(len(sources), np.bool_), (sources, targets)), (len(listed),) * 2)
    count, groups = connected_components(links, connection="strong")
    has_entry = np.zeros(count, np.bool_)
    has_entry[groups[targets[groups[sources] != groups[targets]]]] = True
    members = np.flatnonzero(listed & unreached & ~unlinked & ~has_entry[groups])
    members = members[np.argsort(-evidence.pagerank[members], kind="stable")]
    leaders, sizes = members[np.unique(groups[members], return_index=True)[1]], np.bincount(groups)
    for node, url in zip(leaders.tolist(), evidence.urls(leaders), strict=True):
        detail = (
            f"It is in the sitemap, and is one of {sizes[groups[node]]:,} pages that link to each "
            "other. No other crawled page links to them."
        )
        yield Fault("orphan", url, detail, node, needs_link=False)


def _links_to(evidence: Evidence, pages: NDArray[np.bool_]) -> tuple[Ids, Ids]:
    """Include nofollow links. They carry no rank, but visitors can still follow them."""
    found = [np.empty((2, 0), np.int32)]
    for links in evidence.snapshot.links.scan(["source", "target", "flags"]):
        source, target, flags = (column.to_numpy() for column in links.columns)
        wanted = pages[target] & (source != target) & (flags & LinkFlag.COPY == 0)
        found.append(np.array([source[wanted], target[wanted]]))
    sources, targets = np.concatenate(found, axis=1)
    return sources, targets
