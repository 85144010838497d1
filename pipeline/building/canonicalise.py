"""Which URLs are one node: redirects, meta refreshes, canonicals and index pages."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...storage.io.arrays import Ids
from .batches import NONE

Mask = NDArray[np.bool_]


@dataclass(frozen=True, slots=True)
class Canonicalisation:
    """Arrays over all URLs.

    ``roots`` is the URL that each one folds into, or itself. ``duplicates`` marks the pages whose
    links carry no rank: a copy would vote twice, and a meta refresh could vote in the name of
    somebody else's page.
    """

    roots: Ids
    is_page: Mask
    duplicates: Mask
    redirect_loops: int


def fold(captures: NDArray[np.void], hosts: Ids) -> Canonicalisation:
    """Fold URLs, given the capture that counts for each and the host of every URL."""
    pages = captures[captures["is_page"]]
    is_page = np.zeros(len(hosts), np.bool_)
    is_page[pages["url"]] = True
    steps = np.arange(len(hosts), dtype=np.int32)

    redirects = captures[captures["redirect"] != NONE]
    steps[redirects["url"]] = redirects["redirect"]
    redirected = steps != np.arange(len(steps))
    ends, loops = _follow(steps, is_page)
    redirect_loops = int((~is_page[loops]).sum())
    redirect_loops += int(
        (~redirects["is_page"] & (redirects["url"] == redirects["redirect"])).sum()
    )

    digests = np.zeros(len(hosts), np.int64)
    digests[pages["url"]] = pages["digest"]
    staying = pages[~redirected[pages["url"]]]
    indexes = staying[(staying["directory"] != NONE) & (staying["digest"] != 0)]
    copies = indexes[digests[indexes["directory"]] == indexes["digest"]]
    steps[copies["url"]] = copies["directory"]

    named = staying[staying["canonical"] != NONE]
    urls, canonicals = named["url"], ends[named["canonical"]]
    honoured = is_page[canonicals] & (hosts[canonicals] == hosts[urls]) & (canonicals != urls)
    steps[urls[honoured]] = canonicals[honoured]

    roots, _ = _follow(steps, is_page)
    duplicates = redirected & (roots != np.arange(len(roots)))
    duplicates[copies["url"]] = True
    return Canonicalisation(roots, is_page, duplicates & is_page, redirect_loops)


def _follow(steps: Ids, is_page: Mask) -> tuple[Ids, Ids]:
    """Where each chain of steps ends, and the URLs at which loops were cut.

    A loop ends at its first page, or failing that its first URL. So where ``dir/`` names
    ``dir/index.html`` as canonical, and that is a copy of ``dir/``, the node is ``dir/``.
    """
    size = len(steps)
    moving = np.flatnonzero(steps != np.arange(size))
    rounds = len(moving).bit_length()
    ends = steps.copy()
    # Doubling the steps each round, `least` becomes the best URL of all that a chain reaches.
    least = np.arange(size) + np.where(is_page, 0, size)
    for _ in range(rounds):
        least[moving] = np.minimum(least[moving], least[ends[moving]])
        ends[moving] = ends[ends[moving]]
    looping = moving[steps[ends[moving]] != ends[moving]]
    ends[looping] = least[ends[looping]] % size
    return ends, np.unique(ends[looping])
