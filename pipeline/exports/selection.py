"""Resolve an export's options to a snapshot, its scores and the settings of their run."""

import logging
from dataclasses import dataclass

from ...storage.graph_types import Level
from ...storage.run_folder import run_snapshot
from ...storage.snapshot.snapshot import Snapshot
from ...storage.sql.database import NothingRankedError, reading
from ...storage.sql.records import Ranking
from ...storage.sql.run_queries import ranked_snapshot_id, run_snapshot_ids
from ...storage.workspace import Workspace
from ..matrices.options import GraphOptions
from ..results.catalog import find_ranking, get_run, list_rankings, prefer_all_links
from ..results.pages import PageRows
from ..results.vectors import with_same_nodes
from .options import ExportOptions

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Selection:
    workspace: Workspace
    options: ExportOptions

    def snapshot(self) -> Snapshot:
        if self.options.run is None:
            return self.workspace.snapshot(self.options.snapshot)
        return self.workspace.snapshot(get_run(self.workspace, self.options.run).snapshot_id)

    def rankings(self) -> list[Ranking]:
        """Return the chosen rankings, all of one snapshot and level. There is at least one."""
        options, stored = self.options, self._stored()
        if options.topic is not None:
            return [self._find(name, options.topic) for name in options.by or ["topic-pagerank"]]
        # If nothing matches, `_find` raises an error that says what is available.
        if not options.by:
            return stored or [self._find("pagerank")]
        return [
            ranking
            for name in dict.fromkeys(options.by)
            for ranking in [one for one in stored if one.score_name == name] or [self._find(name)]
        ]

    def graph_rankings(self) -> list[Ranking]:
        """Return the chosen rankings if this snapshot has been ranked, and otherwise none."""
        if not self._ranked():
            return []
        return with_same_nodes(self.workspace, self.rankings(), self._level)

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

    def graph_snapshot(self) -> Snapshot:
        """Open the snapshot with the sections of the run that ranked the graph."""
        snapshot = self.snapshot()
        run = max((ranking.run_id for ranking in self._ranked()), default=self.options.run)
        return snapshot if run is None else run_snapshot(self.workspace, snapshot.id, run)

    def page_rows(self) -> PageRows:
        """Use the chosen run, the newest run of the chosen snapshot, or the latest ranking."""
        run, wanted = self.options.run, self.options.snapshot
        try:
            with reading(self.workspace) as connection:
                if wanted in (None, ranked_snapshot_id(connection)):
                    return self._note_newer_snapshot(
                        PageRows.of_run(self.workspace, connection, run)
                    )
                runs = [n for n, of in run_snapshot_ids(connection).items() if of == wanted]
                if runs:
                    return PageRows.of_run(self.workspace, connection, runs[0])
        except NothingRankedError:
            if run is not None:
                raise
        snapshot = self.snapshot()
        logger.warning("snapshot %d has not been ranked, so its pages have no scores.", snapshot.id)
        return PageRows.unranked(snapshot)

    def _note_newer_snapshot(self, rows: PageRows) -> PageRows:
        newest = self.workspace.snapshot_ids()[-1]
        if self.options.run is self.options.snapshot is None and rows.snapshot.id != newest:
            logger.info(
                "These are the pages of the latest ranking. For the newer snapshot, add "
                "--snapshot %d.",
                newest,
            )
        return rows

    def _ranked(self) -> list[Ranking]:
        snapshot = self.snapshot().id
        return [ranking for ranking in self._stored() if ranking.snapshot_id == snapshot]

    def _stored(self) -> list[Ranking]:
        """Return the rankings at the chosen level and link filter."""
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
