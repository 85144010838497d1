"""Add newly found URLs to the frontier, deduplicate them and give each its priority.

In PageRank order, a fetched page passes on to its links what it has received, plus the one unit
that every page gets by teleporting. That is one Gauss-Seidel sweep of PageRank in the order of
fetching, and it needs no stored links. It is close to OPIC: Abiteboul, Preda and Cobena, "Adaptive
On-Line Page Importance Computation", WWW 2003.
"""

import itertools
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from sqlalchemy import Boolean, ColumnElement, bindparam, case, update

from ..policy.scope import seed_folder, site_of
from ..url_records import SUSPECT, FetchResult, FrontierUrl, Outcome, fingerprint, host_of
from .keys import UrlKeys
from .store import BulkStatement, Store

_DAMPING = 0.85
_CACHED_URLS = 20_000
_CACHED_HOSTS = 4096
_NEW_COLUMNS = ("id", "url", "host", "depth", "hops", "cash", "seed", "sitemap", "found", "outcome")

Row = dict[str, Any]


class Enqueuer:
    """Collects URLs, and writes them within its caller's transaction.

    URLs out of scope or too deep are stored as well: a seed's redirect may yet bring their host
    into scope, and a shorter path may yet be found.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._options = store.spec.options
        self._found = itertools.count(time.time_ns())
        self._urls: dict[int, Row] = {}
        self._hosts: dict[int, Row] = {}
        self._sites: set[int] = set()
        # Most links are a site's navigation, which need not be written again.
        self._depths: dict[str, int] = {}
        self._host = lru_cache(_CACHED_HOSTS)(self._add_host)
        self._keys = UrlKeys(store.spec.identity)
        self._redirects: list[Row] = []
        self._upsert = BulkStatement(store, self._upsert_statement(), _NEW_COLUMNS)
        self._requeue = self._requeue_statement()

    def follow(self, result: FetchResult) -> None:
        """Add every URL that a result leads to."""
        source = result.target
        if result.redirect_to:
            self._add_redirect(result, result.redirect_to)
        for target in result.listed:
            self.add(target)
        if not result.is_novel:
            self.add_links(result.links, source.depth + 1, SUSPECT)
        elif result.links and self._options.order == "pagerank":
            share = _DAMPING * (1 + max(source.cash, 0)) / len(result.links)
            self.add_links(result.links, source.depth + 1, share)
        else:
            self.add_links(result.links, source.depth + 1)

    def add_links(self, urls: Sequence[str], depth: int, cash: float = 0.0) -> None:
        """Add the links of one page."""
        if len(self._depths) > _CACHED_URLS:
            self._depths.clear()
        depths = self._depths
        if cash <= 0:
            urls = [url for url in urls if depths.get(url, depth + 1) > depth]
        if cash == 0:
            depths.update(dict.fromkeys(urls, depth))
        for url, key in zip(urls, self._keys.of_links(urls), strict=True):
            self.add(FrontierUrl(url, depth, cash=cash), key)

    def add(self, target: FrontierUrl, key: int | None = None) -> None:
        host, site = self._host(host_of(target.url))
        if target.seed:
            self._sites.add(site)
            if self._options.scope == "paths":
                self._sites.add(fingerprint(seed_folder(target.url)))
        key = self._keys.of(target) if key is None else key
        if (row := self._urls.get(key)) is None:
            row = self._urls[key] = self._new_row(key, host, target)
        elif min(row["cash"], target.cash) < 0:
            row["cash"] = max(row["cash"], target.cash)
        else:
            row["cash"] += target.cash
        row["depth"] = min(row["depth"], target.depth)
        row["hops"] = min(row["hops"], target.hops)
        row["seed"] |= target.seed
        max_depth = None if self._store.spec.external else self._options.max_depth
        if max_depth is None or target.depth <= max_depth or target.sitemap:
            row["outcome"] = None

    def write(self) -> None:
        store, tables = self._store, self._store.tables
        sites = [{"id": site} for site in self._sites]
        for table, rows in ((tables.hosts, list(self._hosts.values())), (tables.sites, sites)):
            if rows:
                store.connection.execute(store.insert(table).on_conflict_do_nothing(), rows)
        self._upsert.execute(self._urls.values())
        if self._redirects:
            store.connection.execute(self._requeue, self._redirects)
        self._urls, self._hosts, self._sites, self._redirects = {}, {}, set(), []

    def _add_redirect(self, result: FetchResult, url: str) -> None:
        """A redirect adds nothing to the depth, and passes on all of its cash."""
        source = result.target
        target = replace(source, url=url, hops=source.hops + 1)
        self.add(target, key := self._keys.of(target))
        may_be_cookie_check = result.has_cookies and bool(source.hops or url == source.url)
        self._redirects.append(
            {"key": key, "new_url": url, "new_hops": target.hops, "always": may_be_cookie_check}
        )

    def _new_row(self, key: int, host: int, target: FrontierUrl) -> Row:
        # One character over the limit is enough to refuse the URL later. The host must stay whole.
        length = max(self._options.max_url_length + 1, target.url.index("/", len("https://")) + 1)
        return {
            "id": key,
            "url": target.url[:length],
            "host": host,
            "depth": target.depth,
            "hops": target.hops,
            "cash": target.cash,
            "seed": target.seed,
            "sitemap": target.sitemap,
            "found": next(self._found),
            "outcome": Outcome.MAX_DEPTH.value,
        }

    def _add_host(self, name: str) -> tuple[int, int]:
        host, site = fingerprint(name), fingerprint(site_of(name, self._options.scope))
        self._hosts[host] = {"id": host, "name": name, "site": site}
        return host, site

    def _upsert_statement(self) -> Any:
        insert = self._store.insert(self._store.tables.urls)
        old, new = self._store.tables.urls.c, insert.excluded
        was_too_deep = old.outcome == Outcome.MAX_DEPTH.value
        was_trap = old.outcome == Outcome.TRAP.value
        is_cleared = (old.cash == SUSPECT) & (new.cash > SUSPECT)
        is_unfetched = old.outcome.is_(None) | was_too_deep | was_trap
        cash = case(
            (is_cleared, new.cash),
            ((old.cash < 0) | (new.cash < 0), old.cash),
            else_=old.cash + new.cash,
        )
        return insert.on_conflict_do_update(
            index_elements=[old.id],
            set_={
                "depth": _least(old.depth, new.depth),
                "hops": _least(old.hops, new.hops),
                "cash": cash,
                "seed": old.seed | new.seed,
                "outcome": case(
                    (was_too_deep | (was_trap & is_cleared), new.outcome), else_=old.outcome
                ),
            },
            where=(new.depth < old.depth)
            | (old.outcome.is_(None) & _changes_priority(old, new))
            | (is_unfetched & is_cleared),
        )

    def _requeue_statement(self) -> Any:
        """Fetch a redirecting URL again if a redirect returns to it with a cookie or respelt.

        The growing number of hops ends a real loop.
        """
        url = self._store.tables.urls.c
        is_worth_it = (url.url != bindparam("new_url")) | bindparam("always", type_=Boolean)
        return (
            update(self._store.tables.urls)
            .where(url.id == bindparam("key"), url.outcome == Outcome.REDIRECT.value, is_worth_it)
            .values(outcome=None, url=bindparam("new_url"), hops=bindparam("new_hops"))
        )


def _changes_priority(old: Any, new: Any) -> Any:
    return (new.cash > 0) | (new.hops < old.hops) | new.seed


def _least(first: ColumnElement[int], second: ColumnElement[int]) -> ColumnElement[int]:
    return case((first < second, first), else_=second)
