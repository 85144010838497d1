"""Build the graph or the tensor of a task, on this machine or on a cluster."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

from scipy.sparse import coo_array

from ...ranking.back_button import back_button
from ...ranking.graph import Graph, as_graph
from ...ranking.tensor import Tensor
from ...storage.graph_types import Level
from ...storage.snapshot.snapshot import Snapshot
from ...storage.sql.records import RankerTask
from ..matrices.adjacency import build_compact_graph, parts_at_once
from ..matrices.anchor_tensor import build_tensor, with_back_button
from ..matrices.content_weights import has_light_links
from ..matrices.options import CrawledBy, GraphOptions, TensorOptions, TermOptions
from ..matrices.tensor_choice import ChosenTensor, TensorRecipe, choose_consensus_tensor
from ..workers import Workers
from .bounds import LINKS_IN_SQL
from .options import RankOptions, tensor_may_fall_back

if TYPE_CHECKING:
    from ..cluster.connection import Cluster


@dataclass(frozen=True)
class TensorInput:
    """A tensor to decompose. If it is partitioned, ``chosen`` has only its heaviest entries."""

    tensor: coo_array | Tensor
    chosen: ChosenTensor


def graph_options(task: RankerTask, *, weighted: bool, skip_boilerplate: bool) -> GraphOptions:
    """Return which nodes and links make a task's graph."""
    return GraphOptions(
        level=task.level,
        links=task.links,
        weighted=weighted,
        skip_boilerplate=skip_boilerplate,
        content=task.ranker == "content-pagerank" and not skip_boilerplate,
    )


def tensor_options(options: RankOptions) -> TensorOptions:
    """Return the options of the tensor that a run tries first."""
    return TensorOptions(
        **{field.name: getattr(options, field.name) for field in fields(TermOptions)},
        tensor_level=cast("Level", str(options.tensor_level)),
        crawled_by=cast("CrawledBy", str(options.crawled_by)),
        consensus=options.tensor == "consensus",
    )


class MatrixCache:
    """Builds what tasks iterate over, and keeps the last graph for the tasks that follow."""

    def __init__(
        self, snapshot: Snapshot, options: RankOptions, cluster: "Cluster | None" = None
    ) -> None:
        self._snapshot = snapshot
        self._options = options
        self._cluster = cluster
        self._cached: dict[tuple[GraphOptions, bool], Graph] = {}
        self.edges: int | None = None
        """The number of edges or entries of the last graph or tensor that was asked for."""
        self.seconds = 0.0
        """The time spent building, which is not counted as any ranker's."""

    def graph(self, options: GraphOptions, *, partitioned: bool) -> Graph:
        if (options.content or options.skip_boilerplate) and not self._has_light_links:
            options = replace(options, content=False, skip_boilerplate=False)
        if (options, partitioned) not in self._cached:
            with self._building():
                graph, self.edges = self._build_graph(options, partitioned)
            self._cached[options, partitioned] = graph
        return self._cached[options, partitioned]

    def tensor(self, *, partitioned: bool) -> TensorInput | None:
        """Return None if the tensor has no entries."""
        with self._building():
            if partitioned and self._cluster and self._options.tensor == "paper":
                return self._partition_tensor(self._cluster)
            if (chosen := self.local_tensor()) is None:
                return None
            self.edges = int(chosen.tensor.array.nnz)
            return TensorInput(chosen.tensor.array, chosen) if self.edges else None

    def local_tensor(self) -> ChosenTensor | None:
        """Build the whole tensor in this process. A cluster's workers count its terms."""
        snapshot, options = self._snapshot, tensor_options(self._options)
        chosen: ChosenTensor | None
        with self._counting_workers() as workers:
            if options.consensus:
                is_free = tensor_may_fall_back(self._options)
                chosen = choose_consensus_tensor(
                    snapshot, options, may_change_level=is_free, workers=workers
                )
            else:
                skip = self._options.skip_boilerplate
                tensor = build_tensor(snapshot, options, skip_boilerplate=skip, workers=workers)
                chosen = ChosenTensor(tensor, TensorRecipe(options=options, skip_boilerplate=skip))
        if chosen and self._options.back_button:
            return replace(chosen, tensor=with_back_button(chosen.tensor))
        return chosen

    def release(self) -> None:
        self._cached.clear()

    @cached_property
    def _has_light_links(self) -> bool:
        return has_light_links(self._snapshot)

    def _build_graph(self, options: GraphOptions, partitioned: bool) -> tuple[Graph, int]:
        if partitioned and self._cluster:
            from ..cluster.partitions import partition_graph

            return partition_graph(self._cluster, self._snapshot, options)
        matrix = build_compact_graph(self._snapshot, options)
        if self._options.back_button:
            matrix = back_button(matrix)
        return as_graph(matrix), int(matrix.nnz)

    def _partition_tensor(self, cluster: "Cluster") -> TensorInput | None:
        from ..cluster.partitions import partition_tensor

        options, skip = tensor_options(self._options), self._options.skip_boilerplate
        keep = LINKS_IN_SQL if self._options.keep_top else 0
        tensor, self.edges, heaviest = partition_tensor(
            cluster, self._snapshot, options, skip, keep
        )
        chosen = ChosenTensor(heaviest, TensorRecipe(options=options, skip_boilerplate=skip))
        return TensorInput(tensor, chosen) if self.edges else None

    @contextmanager
    def _counting_workers(self) -> Iterator[Workers]:
        if self._cluster:
            yield self._cluster.workers
            return
        # Threads are enough, because Arrow and NumPy do the counting without the GIL.
        with ThreadPoolExecutor(parts_at_once()) as threads:
            yield Workers(threads, parts_at_once())

    @contextmanager
    def _building(self) -> Iterator[None]:
        self.release()
        start = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - start
