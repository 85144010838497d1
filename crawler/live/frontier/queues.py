"""What a shard reads from the frontier: its hosts, and the URLs that wait on each."""

from collections.abc import Iterable, Iterator
from typing import Any

from sqlalchemy import Row, bindparam, func, select

from ..downloader.responses import Failure
from ..policy.robotstxt import RobotsFile
from ..url_records import FrontierUrl, Outcome, Priority, fingerprint
from .schema import Note
from .store import Store


class Queues:
    """Statements are built once: that takes SQLAlchemy longer than running them."""

    def __init__(self, store: Store) -> None:
        self._connection = store.connection
        tables, spec = store.tables, store.spec
        url, host = tables.urls.c, tables.hosts.c

        def waiting_on(key: Any, *columns: Any) -> Any:
            waiting = select(*columns).where(url.host == key, tables.is_waiting)
            return waiting.order_by(*tables.queue_order)

        columns = (url.url, url.depth, url.hops, url.cash, url.seed, url.sitemap)
        self._waiting = waiting_on(bindparam("host"), url.id, *columns).limit(bindparam("limit"))
        first = tables.urls.alias("first").c
        mine = (
            select(host.id, waiting_on(host.id, url.id).limit(1).scalar_subquery().label("first"))
            .where(store.in_round, host.id % spec.shards == spec.shard)
            .cte("mine")
            .prefix_with("MATERIALIZED")
        )
        self._working = (
            select(mine.c.id, first.seed, first.cash, first.depth)
            .where(first.id == mine.c.first)
            .order_by(first.seed.desc(), first.cash.desc(), first.depth, first.found)
            .limit(bindparam("limit"))
        )
        self._host = select(tables.hosts).where(host.id == bindparam("id"))
        robots = tables.robots.c
        self._robots = select(robots.body, robots.failure, robots.fetched).where(
            robots.id == bindparam("id")
        )
        self._note = select(tables.notes.c.data).where(tables.notes.c.id == bindparam("id"))
        self._site = select(tables.sites).where(tables.sites.c.id.in_(bindparam("ids")))
        self._family = select(func.count()).where(url.family == bindparam("family"))

    def hosts_with_work(self, limit: int) -> dict[int, Priority]:
        """The hosts whose first waiting URLs have the best priority."""
        rows = self._connection.execute(self._working, {"limit": limit})
        return {host: (not seed, -cash, depth) for host, seed, cash, depth in rows}

    def waiting(self, host: int, limit: int) -> Iterator[tuple[int, FrontierUrl]]:
        """The first URLs of a host that have no outcome yet, with their ids."""
        rows = self._connection.execute(self._waiting, {"host": host, "limit": limit}).all()
        return ((row[0], FrontierUrl(*row[1:])) for row in rows)

    def host(self, host: int) -> Row[Any]:
        return self._connection.execute(self._host, {"id": host}).one()

    def robots(self, origin: str) -> RobotsFile | None:
        row = self._connection.execute(self._robots, {"id": fingerprint(origin)}).first()
        if row is None:
            return None
        body, failure, fetched = row
        return RobotsFile(body, failure and Failure(Outcome(failure[0]), *failure[1:]), fetched)

    def note(self, kind: Note, subject: str) -> Any:
        """The data of a note, or None if there is no such note."""
        return self._connection.scalar(self._note, {"id": fingerprint(f"{kind} {subject}")})

    def has_seed_folder(self, folders: Iterable[str]) -> bool:
        ids = list(map(fingerprint, folders))
        return self._connection.execute(self._site, {"ids": ids}).first() is not None

    def family_size(self, family: int) -> int:
        """How many URLs with this path and a query have been requested."""
        return int(self._connection.execute(self._family, {"family": family}).scalar_one())
