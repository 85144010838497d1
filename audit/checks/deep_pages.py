"""Pages that the site's own links treat as important, but that are many clicks from its start."""

from collections.abc import Iterator

import numpy as np

from ..evidence import Evidence, Fault

_DEEP = 4


def deep_pages(evidence: Evidence) -> Iterator[Fault]:
    snapshot, live = evidence.snapshot, evidence.live
    hosts, depths = snapshot.groups("host"), snapshot.facts.depths
    pages = np.maximum(np.bincount(hosts, live), 1)
    average = (np.bincount(hosts, evidence.importance * live) / pages)[hosts]
    important = live & ~snapshot.facts.noindex & (evidence.importance > average)
    for node, url in evidence.pages(important & (depths >= _DEEP)):
        times = evidence.importance[node] / average[node]
        detail = (
            f"It is {depths[node]} clicks from the start page, although it has "
            f"{times:.1f} times the score of the site's average page."
        )
        yield Fault("deep", url, detail, node)
