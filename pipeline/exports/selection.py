"""The snapshot, scores and settings that an export's options stand for."""

from dataclasses import dataclass, fields
from typing import Any

from ...storage.graph_types import Level
from ...storage.snapshot.snapshot import Snapshot
from ...storage.sql.records import Ranking
from ...storage.workspace import Workspace
from ..matrices.options import GraphOptions, TensorOptions
from ..results.catalog import find_ranking, get_run, list_rankings, list_runs, prefer_all_links
from .options import ExportOptions


@dataclass(frozen=True)
class Selection:
    workspace: Workspace
    options: ExportOptions

    def snapshot(self) -> Snapshot:
        if self.options.run is None:
            return self.workspace.snapshot(self.options.snapshot)
        return self.workspace.snapshot(get_run(self.workspace, self.options.run).snapshot_id)

    def rankings(self) -> list[Ranking]:
        """The chosen scores, all of one snapshot and level. There is at least one."""
        options, stored = self.options, self._stored()
        if options.topic is not None:
            return [self._find(name, options.topic) for name in options.by or ["topic-pagerank"]]
        # Where nothing matches, the catalog says what there is instead.
        if not options.by:
            return stored or [self._find("pagerank")]
        return [
            ranking
            for name in dict.fromkeys(options.by)
            for ranking in [one for one in stored if one.score_name == name] or [self._find(name)]
        ]

    def graph_rankings(self) -> list[Ranking]:
        """The chosen scores if this snapshot has been ranked, and else none."""
        return self.rankings() if self._ranked() else []

    def graph_options(self) -> GraphOptions:
        options = self.options
        newest = max(self._ranked(), key=lambda ranking: ranking.run_id, default=None)
        settings = get_run(self.workspace, newest.run_id).options if newest else {}
        weighted = settings.get("weighted") if options.weighted is None else options.weighted
        return GraphOptions(
            level=self._level,
            links=options.links or (newest.links if newest else "all"),
            weighted=bool(weighted),
            skip_boilerplate=bool(settings.get("skip_boilerplate")),
        )

    def tensor_options(self) -> tuple[TensorOptions, bool]:
        """The tensor's options in the newest run that factored it, and its ``skip_boilerplate``."""
        snapshot = self.snapshot()
        factored = (
            {**run.options, "tensor_level": job.level}
            for run in list_runs(self.workspace)
            for job in run.rankers
            if run.snapshot_id == snapshot.id and self.options.run in (None, run.id)
            if (job.ranker, job.status) == ("tophits", "done")
        )
        unranked = {} if "host" in snapshot.summary.levels else {"tensor_level": "page"}
        settings: dict[str, Any] = next(factored, unranked)
        settings["stop_word"] = tuple(settings.get("stop_word", ()))
        if self.options.level:
            settings["tensor_level"] = self.options.level
        names = settings.keys() & {field.name for field in fields(TensorOptions)}
        options = TensorOptions(**{name: settings[name] for name in names})
        return options, bool(settings.get("skip_boilerplate"))

    def _ranked(self) -> list[Ranking]:
        snapshot = self.snapshot().id
        return [ranking for ranking in self._stored() if ranking.snapshot_id == snapshot]

    def _stored(self) -> list[Ranking]:
        """The scores at the chosen level and link filter."""
        stored = list_rankings(self.workspace, run=self.options.run)
        at_level = [ranking for ranking in stored if ranking.level == self._level]
        links = self.options.links or (at_level and prefer_all_links(at_level).links)
        return [ranking for ranking in at_level if ranking.links == links]

    def _find(self, name: str, topic: str | None = None) -> Ranking:
        links, run = self.options.links, self.options.run
        return find_ranking(self.workspace, name, self._level, topic=topic, links=links, run=run)

    @property
    def _level(self) -> Level:
        return self.options.level or "page"
