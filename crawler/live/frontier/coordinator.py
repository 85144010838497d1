"""The leader's operations on the frontier: creating it, starting rounds and reading results."""

import json
from collections.abc import Iterator, Sequence
from itertools import islice

from sqlalchemy import insert, select, update

from ..url_records import FrontierUrl, Original, Outcome
from .enqueue import Enqueuer
from .store import Store

STOP = -1
"""The heartbeat that tells remote shards to stop."""

_SEEDS_AT_ONCE = 10_000


def create(store: Store, seeds: Sequence[str]) -> None:
    """Create the tables and enqueue the seeds, unless that was done before."""
    store.tables.metadata.create_all(store.connection)
    with store.writing() as connection:
        if connection.scalar(select(store.tables.crawl.c.id)) is not None:
            return
        connection.execute(insert(store.tables.crawl), {"id": 1, "heartbeat": 0})
        enqueuer, remaining = Enqueuer(store), iter(seeds)
        while some := list(islice(remaining, _SEEDS_AT_ONCE)):
            for url in some:
                enqueuer.add(FrontierUrl(url, seed=True))
            enqueuer.write()


def drop(store: Store) -> None:
    store.tables.metadata.drop_all(store.connection)
    store.connection.commit()


def begin_round(store: Store) -> bool:
    """Prepare the rows of the shards. Return False if the round would have nothing to do."""
    shards, spec = store.tables.shards, store.spec
    with store.writing() as connection:
        rows = [{"id": shard} for shard in range(spec.shards)]
        connection.execute(store.insert(shards).on_conflict_do_nothing(), rows)
        connection.execute(update(shards).values(page_budget=0, alive_until=0))
        expected = update(shards).where(shards.c.id < spec.shards)
        connection.execute(expected.values(alive_until=None))
        connection.execute(update(store.tables.crawl).values(heartbeat=0))
        _requeue_lifted_limits(store)
        return (spec.external or store.pages() < spec.options.max_pages) and store.has_work()


def _requeue_lifted_limits(store: Store) -> None:
    urls, hosts = store.tables.urls, store.tables.hosts
    requeue = update(urls).values(outcome=None)
    if store.spec.external:
        outside = urls.c.host.in_(select(hosts.c.id).where(store.in_round))
        store.connection.execute(requeue.where(outside, urls.c.outcome == Outcome.MAX_DEPTH))
    elif store.spec.options.max_query_variants is None:
        # Version 1.0 had this limit by default.
        store.connection.execute(requeue.where(urls.c.outcome == Outcome.MAX_QUERY_VARIANTS))


def set_heartbeat(store: Store, heartbeat: int) -> None:
    with store.writing() as connection:
        connection.execute(update(store.tables.crawl).values(heartbeat=heartbeat))


def read_heartbeat(store: Store) -> int:
    return int(store.connection.execute(select(store.tables.crawl.c.heartbeat)).scalar_one())


def committed_files(store: Store) -> dict[str, int]:
    """The length of each WARC file at the last checkpoint."""
    of_shards = store.connection.scalars(select(store.tables.shards.c.files))
    return {name: length for files in of_shards for name, length in files.items()}


def mark_seed_loops(store: Store) -> list[str]:
    """Find and mark one URL of each redirect loop among the seeds."""
    url = store.tables.urls.c
    redirecting = url.seed & (url.outcome == Outcome.REDIRECT) & url.leads_to.is_not(None)
    rows = store.connection.execute(
        select(url.url, url.leads_to).where(redirecting).order_by(url.found)
    )
    redirect_to = {source: json.loads(leads_to)[0] for source, leads_to in rows}
    loops = []
    for place in list(redirect_to):
        path = set()
        while place in redirect_to:
            path.add(place)
            place = redirect_to.pop(place)
        if place in path:
            loops.append(place)
    with store.writing() as connection:
        for place in loops:
            row = update(store.tables.urls).where(url.seed, url.url == place)
            connection.execute(row.values(outcome=Outcome.MAX_REDIRECTS.value))
    return loops


def needed_recordings(store: Store) -> set[str]:
    """The earlier recordings that the revisits so far refer to."""
    recording = store.tables.urls.c.recording
    return set(
        store.connection.scalars(select(recording).where(recording != store.spec.name).distinct())
    )


def originals(store: Store) -> Iterator[tuple[int, Original]]:
    url = store.tables.urls.c
    pages = select(url.id, url.original).where(url.original.is_not(None)).order_by(url.id)
    for page, original in store.connection.execute(pages.execution_options(yield_per=1000)):
        yield page, Original(*json.loads(original))
