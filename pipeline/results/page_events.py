"""What happened to pages between two snapshots: which died, came back, moved or changed status."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...storage.snapshot.url_store import MISSING
from .alignment import AlignedRanking, Numbers


@dataclass(frozen=True, slots=True)
class StatusChange:
    """The HTTP status of a URL in two runs. A soft 404 has the status 200."""

    node: str
    before: int
    after: int


@dataclass(frozen=True, slots=True)
class Redirect:
    """A page whose URL now redirects to another."""

    node: str
    to: str


class PageEvents:
    """Compares the responses of two page-level rankings. Each list has the top pages first.

    Attributes:
        died: The common ids of the pages that were live and are dead.
        came_back: The common ids of the pages that were dead and are live.
    """

    def __init__(self, old: AlignedRanking, new: AlignedRanking) -> None:
        self._old, self._new = old, new
        (self._before, was_dead), (self._after, is_dead) = (
            _responses(old, new),
            _responses(new, old),
        )
        self._both_known = (self._before > 0) & (self._after > 0)
        self._importance = np.maximum(old.scores, new.scores)
        self.died = self._ordered(self._both_known & ~was_dead & is_dead)
        self.came_back = self._ordered(self._both_known & was_dead & ~is_dead)
        self._redirected, self._redirect_statuses = _redirected_urls(old, new)

    def describe(self, ids: Numbers) -> list[StatusChange]:
        """Name the pages as the old run did, because a page may now redirect to an error."""
        in_old = self._old.present[ids]
        names = np.empty(len(ids), object)
        names[in_old], names[~in_old] = self._old.names(ids[in_old]), self._new.names(ids[~in_old])
        return list(map(StatusChange, names, self._before[ids].tolist(), self._after[ids].tolist()))

    def status_changes(self, n: int) -> tuple[int, list[StatusChange]]:
        """Count the URLs whose status changed, and describe ``n`` of them (0 for all)."""
        is_redirected = np.isin(self._old.nodes, self._redirected)
        changed = self._ordered(self._both_known & (self._before != self._after) & ~is_redirected)
        # A meta refresh redirects without a change of status.
        differs = self._old.snapshot.statuses[self._redirected] != self._redirect_statuses
        nodes, statuses = self._redirected[differs], self._redirect_statuses[differs]
        shown = slice(n or None)
        names = self._old.snapshot.names().names(nodes[shown]).to_pylist()
        before = self._old.snapshot.statuses[nodes[shown]].tolist()
        redirects = map(StatusChange, names, before, statuses[shown].tolist())
        return len(changed) + len(nodes), [*self.describe(changed[shown]), *redirects][shown]

    def moved(self, n: int) -> tuple[int, list[Redirect]]:
        """Count the pages that now redirect, and describe ``n`` of them (0 for all)."""
        pages = self._redirected[self._old.snapshot.crawled[self._redirected]]
        nodes = pages[: n or None]
        names = self._old.snapshot.names().names(nodes).to_pylist()
        targets = self._new.names(self._old.ids[nodes])
        return len(pages), list(map(Redirect, names, targets))

    def _ordered(self, chosen: NDArray[np.bool_]) -> Numbers:
        ids = np.flatnonzero(chosen)
        return ids[np.argsort(-self._importance[ids], kind="stable")]


def _responses(
    side: AlignedRanking, other: AlignedRanking
) -> tuple[NDArray[np.int16], NDArray[np.bool_]]:
    """Return the status of each common id in one snapshot (0 if unknown), and which are dead."""
    snapshot, dead = side.snapshot, side.dead.copy()
    statuses = np.where(side.present, snapshot.statuses[side.nodes], 0).astype(np.int16)
    # Where several spellings share an id, a live page counts before a dead one.
    for fetched in (snapshot.facts.dead, snapshot.crawled):
        statuses[side.ids[fetched]] = snapshot.statuses[fetched]
    if snapshot.summary.format >= 2:
        # A dead URL that nothing links to is not a node, but it may have been requested.
        is_dead = (pc.field("status") >= 400) | pc.field("soft_404")
        unlinked = snapshot.url_table(["url", "status"], pc.field("node").is_null() & is_dead)
        nodes = other.snapshot.names().ids(unlinked["url"])
        known = (nodes != MISSING) & ~side.present[other.ids[nodes]]
        ids = other.ids[nodes[known]]
        statuses[ids], dead[ids] = unlinked["status"].to_numpy()[known], True
    return statuses, dead


def _redirected_urls(old: AlignedRanking, new: AlignedRanking) -> tuple[Numbers, NDArray[np.int16]]:
    """Return the old requested URLs that now redirect to a live page, and their new statuses."""
    if new.snapshot.summary.format < 2:
        return np.empty(0, np.int64), np.empty(0, np.int16)
    is_redirect = (pc.field("fold") == "redirect") & pc.field("status").is_valid()
    redirects = new.snapshot.url_table(["url", "status"], is_redirect)
    nodes = old.snapshot.names().ids(redirects["url"]).astype(np.int64)
    ids = old.ids[nodes]
    was_requested = (nodes != MISSING) & (old.snapshot.statuses[nodes] > 0)
    moved = was_requested & new.present[ids] & ~new.dead[ids]
    order = np.argsort(-old.scores[ids[moved]], kind="stable")
    return nodes[moved][order], redirects["status"].to_numpy()[moved][order]
