"""A forest over all URL ids, in which each folded URL points to the URL that it folds into."""

import numpy as np
from numpy.typing import NDArray

from ....storage.graph_types import FOLD_REASONS, FoldReason
from ....storage.io.arrays import Ids
from ..batches import Mask


class Folds:
    """Collects folds, and follows chains of them to their roots.

    Attributes:
        steps: The URL that each URL folds into directly, or the URL itself.
        reasons: The reason for each step, as an index into ``FOLD_REASONS``.
    """

    def __init__(self, size: int) -> None:
        self.steps = np.arange(size, dtype=np.int32)
        self.reasons = np.zeros(size, np.int8)

    def add(self, urls: Ids, targets: Ids, reason: FoldReason | NDArray[np.integer]) -> None:
        self.steps[urls] = targets
        self.reasons[urls] = FOLD_REASONS.index(reason) if isinstance(reason, str) else reason

    def follow(self, is_page: Mask) -> tuple[Ids, Ids]:
        """Return the root of every URL, and the URLs at which loops were cut.

        A loop is cut at its first page, or at its first URL if it has no page.
        """
        steps, size = self.steps, len(self.steps)
        moving = np.flatnonzero(steps != np.arange(size, dtype=np.int32))
        roots = steps.copy()
        if not len(moving):
            return roots, np.empty(0, np.int32)
        # Pointer jumping: each round doubles the length of the chain that `first` has seen.
        first = np.arange(size) + np.where(is_page, 0, size)
        for _ in range(len(moving).bit_length()):
            first[moving] = np.minimum(first[moving], first[roots[moving]])
            roots[moving] = roots[roots[moving]]
            moving = moving[steps[roots[moving]] != roots[moving]]
        roots[moving] = first[roots[moving]] % size
        return roots, np.unique(roots[moving])
