"""The tables of one crawl. They last as long as it does, so they need no migrations."""

import re
from enum import StrEnum
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

FORMAT = 1
"""A crawl whose tables have another format starts again. Adding a table needs no new format."""

# SQLite stores the rows by their key only if its type has exactly this name.
_Key = BigInteger().with_variant(Integer, "sqlite")


class Note(StrEnum):
    """The kinds of rows in the table of notes, from which the crawl's report is made."""

    PROBE = "probe"
    EVIDENCE = "evidence"
    FAILURE = "failure"
    IN_SITEMAP = "in-sitemap"


class Tables:
    """Keys are fingerprints. The crawl's name is part of each table's, to keep crawls apart."""

    def __init__(self, crawl: str) -> None:
        self.metadata = MetaData()
        self._prefix = "crawl_" + re.sub(r"\W", "_", crawl.lower())
        # One row, which every write transaction locks first. It holds the leader's heartbeat.
        self.crawl = self._table("state", Column("beat", BigInteger, key="heartbeat"))
        # The sites in scope and, under --scope paths, the seeds' folders.
        self.sites = self._table("sites")
        self.robots = self._table(
            "robots",
            Column("body", LargeBinary),
            Column("fault", JSON, key="failure"),
            Column("fetched", Double),
        )
        self.hosts = self._table(
            "hosts",
            Column("name", Text),
            Column("site", BigInteger, index=True),
            Column("pages", BigInteger, server_default="0"),
            Column("crawl_delay", Double, server_default="0"),
            Column("not_before", Double, server_default="0"),
            Column("closed", Text),
        )
        self.shards = self._table(
            "shards",
            Column("pages", BigInteger, server_default="0"),
            # The pages that the shard may fetch before its next checkpoint.
            Column("room", BigInteger, key="page_budget", server_default="0"),
            # NULL until it has started in this round.
            Column("alive_until", Double),
            Column("counts", JSON, server_default="{}"),
            Column("files", JSON, server_default="{}"),
        )
        # The subject of a note is a host or a URL.
        self.notes = self._table(
            "notes", Column("kind", Text), Column("subject", Text), Column("data", JSON)
        )
        self.urls = self._urls()
        url = self.urls.c
        self.is_waiting = url.outcome.is_(None)
        self.queue_order = (url.seed.desc(), url.cash.desc(), url.depth, url.found)
        self.has_shorter_path = url.depth < url.followed_at
        self._partial_index("queue", self.is_waiting, url.host, *self.queue_order)
        self._partial_index("families", url.family.is_not(None), url.family)
        self._partial_index("nearer", self.has_shorter_path, url.id)

    def _urls(self) -> Table:
        return self._table(
            "urls",
            Column("url", Text),
            Column("host", BigInteger),
            Column("depth", Integer),
            Column("hops", Integer),
            Column("cash", Double),
            Column("seed", Boolean),
            Column("sitemap", Boolean),
            Column("found", BigInteger),
            Column("outcome", Text),
            # Set once a URL with a query has been requested.
            Column("family", BigInteger),
            # For a page: the recording that holds its body, and the whole ``Original``.
            Column("recording", Text),
            Column("original", Text),
            # Under --max-depth, and for a seed that redirects: where it leads, and the depth
            # that it had when those links were enqueued.
            Column("leads_to", Text),
            Column("followed_at", Integer),
        )

    def _table(self, name: str, *columns: Column[Any]) -> Table:
        key = Column("id", _Key, primary_key=True, autoincrement=False)
        return Table(f"{self._prefix}_{name}", self.metadata, key, *columns)

    def _partial_index(
        self, name: str, where: ColumnElement[bool], *columns: ColumnElement[Any]
    ) -> None:
        Index(f"{self._prefix}_{name}", *columns, sqlite_where=where, postgresql_where=where)
