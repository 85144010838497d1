"""What a shard writes to the frontier: a batch of work at a time, all of it or none."""

import json
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, field
from typing import Any

from sqlalchemy import bindparam, select, update

from ..policy.politeness import HostSlot
from ..policy.robotstxt import RobotsFile
from ..url_records import FetchResult, FrontierUrl, Outcome, fingerprint
from .enqueue import Enqueuer
from .store import Store

_ALIVE_SECONDS = 15
# Shards start at slightly different times, and an early one should not leave for lack of work.
_STARTING_SECONDS = 3


@dataclass(slots=True)
class PendingWork:
    """The work done since the last commit."""

    visits: dict[int, tuple[HostSlot, FetchResult]] = field(default_factory=dict)
    hosts: set[HostSlot] = field(default_factory=set)
    robots: dict[str, RobotsFile] = field(default_factory=dict)
    sitemaps: list[FrontierUrl] = field(default_factory=list)
    pages: int = 0

    def add(self, host: HostSlot, key: int, visit: FetchResult) -> None:
        self.visits[key] = (host, visit)
        self.hosts.add(host)
        self.pages += visit.outcome is Outcome.PAGE


class Checkpointer:
    """A shard's row in the frontier, and with it the shard's share of ``max_pages``."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._enqueuer = Enqueuer(store)
        tables = store.tables
        self._update_url, self._update_host, self._update_shard = (
            update(table).where(table.c.id == bindparam("key"))
            for table in (tables.urls, tables.hosts, tables.shards)
        )
        shard = tables.shards.c
        self._shards = select(shard.id, shard.pages, shard.room, shard.alive_until)
        self._nearer = select(tables.urls).where(tables.has_come_nearer)
        own = select(tables.shards).where(shard.id == store.job.shard)
        row = store.connection.execute(own).one()
        self.files: dict[str, int] = row.files
        self.counts: Counter[str] = Counter(row.counts)
        self.room = 0
        """The pages that this shard may fetch before its next commit, those under way included."""
        self.total_pages = 0
        self._pages: int = row.pages
        self._others: list[int] = []
        self._latecomers_until = time.time() + _STARTING_SECONDS

    def commit(
        self, batch: PendingWork, files: Mapping[str, int], under_way: int, *, is_idle: bool
    ) -> None:
        """Store a batch whose records are on the disk, and take a new share of the pages."""
        for _, visit in batch.visits.values():
            self._enqueuer.follow(visit)
        for sitemap in batch.sitemaps:
            self._enqueuer.add(sitemap)
        self._pages += batch.pages
        with self._store.writing():
            self._update(self._update_url, (self._url_row(*each) for each in batch.visits.items()))
            self._update(self._update_host, map(_host_row, batch.hosts))
            self._store_robots(batch.robots)
            self._enqueuer.write()
            if self._store.job.options.max_depth is not None:
                self._pass_on_shorter_paths()
            self._share_pages(under_way, is_idle)
            self._update_own(files=files, counts=self.counts, alive=_ALIVE_SECONDS)

    def leave(self) -> None:
        """Tell the other shards not to wait for this one."""
        self.room = 0
        with self._store.writing():
            self._update_own(alive=0)

    def may_get_work(self) -> bool:
        """Whether another running shard has just found URLs for this one, or may yet."""
        job = self._store.job
        shard_of_host = self._store.tables.hosts.c.id % job.shards
        return job.shards > 1 and self._store.has_work(
            shard_of_host.in_([job.shard, *self._others])
        )

    def _alive_until(self, stored: float | None) -> float:
        return self._latecomers_until if stored is None else stored

    def _share_pages(self, under_way: int, is_idle: bool) -> None:
        job, now = self._store.job, time.time()
        rows = self._store.connection.execute(self._shards)
        others = [row for row in rows if row.id != job.shard]
        running = [row for row in others if self._alive_until(row.alive_until) > now]
        self._others = [row.id for row in running]
        self.total_pages = self._pages + sum(row.pages for row in others)
        free = job.options.max_pages - self.total_pages - sum(row.room for row in running)
        self.room = 0 if is_idle else max(under_way, -(-free // job.shards))

    def _pass_on_shorter_paths(self) -> None:
        """Hosts run at their own pace, so a page may be fetched before its shortest path is."""
        while rows := self._store.connection.execute(self._nearer).all():
            for row in rows:
                redirect_to, links = json.loads(row.leads_to)
                self._enqueuer.add_links(links, row.depth + 1)
                if redirect_to:
                    self._enqueuer.add(FrontierUrl(redirect_to, row.depth, row.hops + 1))
            self._update(self._update_url, ({"key": r.id, "followed_at": r.depth} for r in rows))
            self._enqueuer.write()

    def _url_row(self, key: int, done: tuple[HostSlot, FetchResult]) -> dict[str, Any]:
        host, visit = done
        original, target = visit.original, visit.target
        is_limited = self._store.job.options.max_depth is not None and not target.sitemap
        keeps_links = is_limited or (target.seed and visit.outcome is Outcome.REDIRECT)
        return {
            "key": key,
            "outcome": visit.outcome.value,
            "family": host.families.get(key),
            "recording": original and original.recording,
            "original": original and json.dumps(astuple(original)),
            "leads_to": json.dumps([visit.redirect_to, visit.links]) if keeps_links else None,
            "followed_at": target.depth if keeps_links else None,
        }

    def _store_robots(self, files: Mapping[str, RobotsFile]) -> None:
        for origin, file in files.items():
            fault = file.fault and astuple(file.fault)
            values = {"body": file.body, "fault": fault, "fetched": file.fetched}
            insert = self._store.insert(self._store.tables.robots)
            self._store.connection.execute(
                insert.on_conflict_do_update(index_elements=["id"], set_=values),
                {"id": fingerprint(origin), **values},
            )

    def _update_own(self, *, alive: float, **values: object) -> None:
        state = {"pages": self._pages, "room": self.room, "alive_until": time.time() + alive}
        self._update(self._update_shard, [{"key": self._store.job.shard, **state, **values}])

    def _update(self, statement: Any, rows: Iterable[dict[str, Any]]) -> None:
        if listed := list(rows):
            self._store.connection.execute(statement, listed)


def _host_row(host: HostSlot) -> dict[str, Any]:
    return {
        "key": host.id,
        "pages": host.pages,
        "crawl_delay": host.crawl_delay,
        "not_before": time.time() + host.not_before - time.monotonic(),
        "closed": host.closed and host.closed.value,
    }
