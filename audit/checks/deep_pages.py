"""Pages that the site's own links treat as important, but that are many clicks from its start."""

from collections.abc import Iterator

import numpy as np

from ..evidence import Evidence, Fault

_DEEP = 4
# An important page is above its site's average and among its best pages. On a small site those
# are a tenth of the pages, but at least 5. From 400 pages on they are a twentieth.
_LEADING_ON_A_SMALL_SITE = 5, 20


def deep_pages(evidence: Evidence) -> Iterator[Fault]:
    snapshot, live = evidence.snapshot, evidence.live
    hosts, depths = snapshot.groups("host"), snapshot.facts.depths
    pages = np.maximum(np.bincount(hosts, live), 1)
    average = (np.bincount(hosts, evidence.importance * live) / pages)[hosts]
    order = np.lexsort((-evidence.importance * live, hosts))
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order)) - snapshot.starts("host")[hosts[order]]
    leading = places < np.maximum(np.clip(pages / 10, *_LEADING_ON_A_SMALL_SITE), pages / 20)[hosts]
    important = live & ~snapshot.facts.noindex & leading & (evidence.importance > average)
    for node, url in evidence.pages(important & (depths >= _DEEP)):
        times = evidence.importance[node] / average[node]
        detail = (
            f"It is {depths[node]} clicks from the start page, although it has "
            f"{times:.1f} times the score of the site's average page."
        )
        yield Fault("deep", url, detail, node)
