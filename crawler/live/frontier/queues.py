"""What a shard reads from the frontier: its hosts, and the URLs that wait on each."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Row, bindparam, func, select

from ..downloader.responses import Failure
from ..policy.robotstxt import RobotsFile
from ..url_records import FrontierUrl, Outcome, Rank, fingerprint
from .store import Store


class Queues:
    """Statements are built once: that takes SQLAlchemy longer than running them."""

    def __init__(self, store: Store) -> None:
        self._connection = store.connection
        tables, job = store.tables, store.job
        url, host = tables.urls.c, tables.hosts.c

        def waiting_on(key: Any, *columns: Any) -> Any:
            waiting = select(*columns).where(url.host == key, tables.is_waiting)
            return waiting.order_by(*tables.queue_order)

        columns = (url.url, url.depth, url.hops, url.cash, url.seed, url.sitemap)
        self._waiting = waiting_on(bindparam("host"), url.id, *columns).limit(bindparam("most"))
        first = tables.urls.alias("first").c
        mine = (
            select(host.id, waiting_on(host.id, url.id).limit(1).scalar_subquery().label("first"))
            .where(store.in_scope, host.id % job.shards == job.shard)
            .cte("mine")
            .prefix_with("MATERIALIZED")
        )
        self._working = (
            select(mine.c.id, first.seed, first.cash, first.depth)
            .where(first.id == mine.c.first)
            .order_by(first.seed.desc(), first.cash.desc(), first.depth, first.found)
            .limit(bindparam("most"))
        )
        self._host = select(tables.hosts).where(host.id == bindparam("id"))
        self._robots = select(tables.robots).where(tables.robots.c.id == bindparam("id"))
        self._family = select(func.count()).where(url.family == bindparam("family"))

    def hosts_with_work(self, most: int) -> dict[int, Rank]:
        """The hosts whose first waiting URLs rank best."""
        rows = self._connection.execute(self._working, {"most": most})
        return {host: (not seed, -cash, depth) for host, seed, cash, depth in rows}

    def waiting(self, host: int, most: int) -> Iterator[tuple[int, FrontierUrl]]:
        """The first URLs of a host that have no outcome yet, with their ids."""
        rows = self._connection.execute(self._waiting, {"host": host, "most": most}).all()
        return ((row[0], FrontierUrl(*row[1:])) for row in rows)

    def host(self, host: int) -> Row[Any]:
        return self._connection.execute(self._host, {"id": host}).one()

    def robots(self, origin: str) -> RobotsFile | None:
        row = self._connection.execute(self._robots, {"id": fingerprint(origin)}).first()
        if row is None:
            return None
        fault = Failure(Outcome(row.fault[0]), *row.fault[1:]) if row.fault else None
        return RobotsFile(row.body, fault, row.fetched)

    def family_size(self, family: int) -> int:
        """How many URLs with this path and a query have been requested."""
        return int(self._connection.execute(self._family, {"family": family}).scalar_one())
