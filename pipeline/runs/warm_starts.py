"""The previous snapshot's scores, carried over by node name as a place to start from."""

from collections.abc import Sequence

import numpy as np

from ...errors import AnchorrankError
from ...storage.graph_types import Level
from ...storage.io.arrays import Ids
from ...storage.ordering import Vector
from ...storage.run_folder import RunFolder
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import MISSING
from ...storage.sql.records import RankerTask, Ranking
from ...storage.workspace import Workspace
from ..matrices.node_mapping import renumber

# With less of its mass on nodes that are still there, a vector belongs to another web.
_ENOUGH_MASS = 0.5


class WarmStarts:
    """Start vectors from ``earlier``, the rankings of one earlier snapshot, oldest first."""

    def __init__(
        self, workspace: Workspace, snapshot: Snapshot, earlier: Sequence[Ranking]
    ) -> None:
        self._workspace = workspace
        self._snapshot = snapshot
        self._rankings = {(r.score_name, r.level, r.links, r.topic): r for r in earlier}
        self._numbers: dict[Level, Ids] = {}

    def vector(self, job: RankerTask, score_name: str, topic: str | None = None) -> Vector | None:
        """The earlier scores, with 0 for a new node; None if there are none worth having."""
        ranking = self._rankings.get((score_name, job.level, job.links, topic))
        if ranking is None:
            return None
        try:
            scores = RunFolder.of(self._workspace, ranking.run_id).vector(ranking.file)
            numbers = self._renumbered(ranking)
        except (AnchorrankError, OSError, ValueError):
            # Old files that were removed or damaged must not cost tonight's ranking.
            return None
        start = np.zeros(self._snapshot.size(job.level))
        start[numbers[numbers != MISSING]] = scores[numbers != MISSING]
        return start if start.sum() >= _ENOUGH_MASS else None

    def _renumbered(self, ranking: Ranking) -> Ids:
        if ranking.level not in self._numbers:
            earlier = self._workspace.snapshot(ranking.snapshot_id)
            self._numbers[ranking.level] = renumber(earlier, self._snapshot, ranking.level)
        return self._numbers[ranking.level]
