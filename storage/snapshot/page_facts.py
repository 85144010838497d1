"""What is known about each page apart from its text, its links and its scores."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from ..io.arrays import Ids, map_array
from .summary import damaged

if TYPE_CHECKING:
    from .snapshot import Snapshot

UNREACHABLE = -1

_NODES_PER_STEP = 1 << 16


class PageFacts:
    """Arrays with an entry for each page node. Each is read or computed on first use.

    A snapshot of format 1 stores no dates, ``noindex`` or soft 404s, so these are zero there.
    """

    def __init__(self, snapshot: "Snapshot") -> None:
        self._snapshot = snapshot

    @cached_property
    def times(self) -> NDArray[np.int64]:
        """The time of each node's capture in microseconds since 1970, or 0 if it is unknown."""
        return self._stored("times", np.int64)

    @cached_property
    def noindex(self) -> NDArray[np.bool_]:
        """Which pages ask search engines not to list them."""
        return self._stored("noindex", np.bool_)

    @cached_property
    def soft_404(self) -> NDArray[np.bool_]:
        """Which URLs returned their site's error page with status 200."""
        return self._stored("soft_404", np.bool_)

    @cached_property
    def dead(self) -> NDArray[np.bool_]:
        """Which URLs returned an error status or a soft 404."""
        return (self._snapshot.statuses >= 400) | self.soft_404

    @cached_property
    def internal(self) -> NDArray[np.bool_]:
        """Which nodes are on a host that has a crawled page. All plain ids are."""
        snapshot = self._snapshot
        if "host" not in snapshot.summary.levels:
            return np.ones(snapshot.size("page"), np.bool_)
        starts = snapshot.starts("host")
        return np.repeat(np.logical_or.reduceat(snapshot.crawled, starts[:-1]), np.diff(starts))

    @cached_property
    def inlinks(self) -> Ids:
        """The number of nodes that link to each node, over the links that carry rank."""
        return self._snapshot.backward.degrees()

    @cached_property
    def outlinks(self) -> Ids:
        """The number of nodes that each node links to, over the links that carry rank."""
        return self._snapshot.forward.degrees()

    @cached_property
    def depths(self) -> Ids:
        """The least number of links from a seed to each node, or -1 if there is no path.

        Without seeds, the search starts from the home page of each crawled host.
        """
        depths = np.full(self._snapshot.size("page"), UNREACHABLE, np.int32)
        frontier = np.flatnonzero(self._stored("seeds", np.bool_))
        if not len(frontier):
            frontier = self._home_pages()
        depths[frontier] = depth = 0
        while len(frontier):
            depth += 1
            reached = []
            for start in range(0, len(frontier), _NODES_PER_STEP):
                linked = self._snapshot.forward.neighbours(frontier[start:][:_NODES_PER_STEP]).ids
                reached.append(np.unique(linked[depths[linked] == UNREACHABLE]))
                depths[reached[-1]] = depth
            frontier = np.concatenate(reached)
        return depths

    def _home_pages(self) -> NDArray[np.int64]:
        """Find each host's crawled page that is nearest to its root, or else the most linked."""
        snapshot = self._snapshot
        if snapshot.summary.node_kind != "url":
            return np.empty(0, np.int64)
        pages = np.flatnonzero(snapshot.crawled)
        # Choosing among each batch's winners keeps most URLs out of memory.
        batches = np.array_split(pages, len(pages) // _NODES_PER_STEP + 1)
        return self._nearest_to_root(np.concatenate(list(map(self._nearest_to_root, batches))))

    def _nearest_to_root(self, pages: NDArray[np.int64]) -> NDArray[np.int64]:
        snapshot = self._snapshot
        paths = pc.replace_substring_regex(snapshot.names().names(pages), "^https?://[^/]*", "")
        candidates = pa.table(
            {
                "host": snapshot.groups("host")[pages],
                "has_query": pc.match_substring(paths, "?"),
                "slashes": pc.count_substring(paths, "/"),
                "is_file": pc.invert(pc.match_substring_regex(paths, r"/(?:index\.\w+)?$")),
                "inlinks": -self.inlinks[pages],
            }
        )
        keys = [(name, "ascending") for name in candidates.column_names]
        ordered = pages[pc.sort_indices(candidates, keys).to_numpy()]
        is_first = np.diff(snapshot.groups("host")[ordered], prepend=-1) != 0
        return np.asarray(ordered[is_first])

    def _stored(self, name: str, dtype: DTypeLike) -> NDArray[Any]:
        snapshot = self._snapshot
        if snapshot.summary.format < 2:
            return np.zeros(snapshot.size("page"), dtype)
        try:
            return map_array(snapshot.path / "nodes" / "page" / f"{name}.npy")
        except (OSError, ValueError, EOFError) as error:
            raise damaged(snapshot.path, error) from error
