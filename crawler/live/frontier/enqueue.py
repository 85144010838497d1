"""Enters newly found URLs into the frontier, and gives each its place in the order.

In PageRank order, a fetched page passes on to its links what it has received, plus the one unit
that every page gets by teleporting. That is one Gauss-Seidel sweep of PageRank in the order of
fetching, much like OPIC (Abiteboul, Preda, Cobena 2003), and it needs no stored links.
"""

import itertools
import time
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, case

from ..policy.scope import site_of
from ..url_records import FetchResult, FrontierUrl, Outcome, fingerprint, host_of
from .store import Store

_DAMPING = 0.85
_REMEMBERED_URLS = 20_000
_REMEMBERED_HOSTS = 4096

Row = dict[str, Any]


class Enqueuer:
    """Gathers URLs, and writes them within its caller's transaction.

    URLs out of scope or too deep are entered as well: a seed's redirect may yet bring their host
    into scope, and a shorter path may yet be found.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._options = store.job.options
        self._found = itertools.count(time.time_ns())
        self._urls: dict[int, Row] = {}
        self._hosts: dict[int, Row] = {}
        self._sites: set[int] = set()
        # Most links are a site's navigation, and SQL need not hear of them again.
        self._depths: dict[str, int] = {}
        self._host = lru_cache(_REMEMBERED_HOSTS)(self._enter_host)
        self._upsert = self._upsert_statement()

    def follow(self, visit: FetchResult) -> None:
        """Add all that a visit leads to."""
        source = visit.target
        by_pagerank = self._options.order == "pagerank"
        if visit.redirect_to:
            # A redirect is no step away from the seed, and passes on all that it has.
            cash, hops = source.cash, source.hops + 1
            self.add(
                FrontierUrl(
                    visit.redirect_to, source.depth, hops, cash, source.seed, source.sitemap
                )
            )
        for target in visit.listed:
            self.add(target)
        if visit.links and by_pagerank:
            share = _DAMPING * (1 + source.cash) / len(visit.links)
            for url in visit.links:
                self.add(FrontierUrl(url, source.depth + 1, cash=share))
        else:
            self.add_links(visit.links, source.depth + 1)

    def add_links(self, urls: Iterable[str], depth: int) -> None:
        if len(self._depths) > _REMEMBERED_URLS:
            self._depths.clear()
        depths = self._depths
        for url in urls:
            if depths.get(url, depth + 1) > depth:
                depths[url] = depth
                self.add(FrontierUrl(url, depth))

    def add(self, target: FrontierUrl) -> None:
        host, site = self._host(host_of(target.url))
        if target.seed:
            self._sites.add(site)
        key = target.id
        row = self._urls.get(key) or self._urls.setdefault(key, self._new_row(key, host, target))
        row["depth"] = min(row["depth"], target.depth)
        row["hops"] = min(row["hops"], target.hops)
        row["seed"] |= target.seed
        row["cash"] += target.cash
        deepest = self._options.max_depth
        if deepest is None or target.depth <= deepest or target.sitemap:
            row["outcome"] = None

    def write(self) -> None:
        store, tables = self._store, self._store.tables
        sites = [{"id": site} for site in self._sites]
        for table, rows in ((tables.hosts, list(self._hosts.values())), (tables.sites, sites)):
            if rows:
                store.connection.execute(store.insert(table).on_conflict_do_nothing(), rows)
        if self._urls:
            store.connection.execute(self._upsert, list(self._urls.values()))
        self._urls, self._hosts, self._sites = {}, {}, set()

    def _new_row(self, key: int, host: int, target: FrontierUrl) -> Row:
        # One character over the limit is enough to refuse the URL by, if its host is left whole.
        length = max(self._options.max_url_length + 1, target.url.index("/", len("https://")) + 1)
        return {
            "id": key,
            "url": target.url[:length],
            "host": host,
            "depth": target.depth,
            "hops": target.hops,
            "cash": 0.0,
            "seed": target.seed,
            "sitemap": target.sitemap,
            "found": next(self._found),
            "outcome": Outcome.MAX_DEPTH.value,
        }

    def _enter_host(self, name: str) -> tuple[int, int]:
        host, site = fingerprint(name), fingerprint(site_of(name, self._options.scope))
        self._hosts[host] = {"id": host, "name": name, "site": site}
        return host, site

    def _upsert_statement(self) -> Any:
        insert = self._store.insert(self._store.tables.urls)
        old, new = self._store.tables.urls.c, insert.excluded
        was_too_deep = old.outcome == Outcome.MAX_DEPTH.value
        return insert.on_conflict_do_update(
            index_elements=[old.id],
            set_={
                "depth": _least(old.depth, new.depth),
                "hops": _least(old.hops, new.hops),
                "cash": old.cash + new.cash,
                "seed": old.seed | new.seed,
                "outcome": case((was_too_deep, new.outcome), else_=old.outcome),
            },
            where=(new.depth < old.depth) | (old.outcome.is_(None) & _says_more(old, new)),
        )


def _says_more(old: Any, new: Any) -> Any:
    return (new.cash > 0) | (new.hops < old.hops) | new.seed


def _least(first: ColumnElement[int], second: ColumnElement[int]) -> ColumnElement[int]:
    return case((first < second, first), else_=second)
