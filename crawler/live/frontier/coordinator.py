"""The frontier as the crawl's leader sees it: it makes it, starts its rounds and sums it up."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from sqlalchemy import ColumnElement, func, insert, select, update

from ..url_records import REACHED, FrontierUrl, Original, Outcome
from .enqueue import Enqueuer
from .store import Store

STOP = -1
"""The beat that tells remote shards to stop."""

_SEEDS_AT_ONCE = 10_000


def create(store: Store, seeds: Sequence[str]) -> None:
    """Make the tables and enter the seeds, unless that was done before."""
    store.tables.metadata.create_all(store.connection)
    with store.writing() as connection:
        if connection.scalar(select(store.tables.crawl.c.id)) is not None:
            return
        connection.execute(insert(store.tables.crawl), {"id": 1, "beat": 0})
        enqueuer, remaining = Enqueuer(store), iter(seeds)
        while some := list(islice(remaining, _SEEDS_AT_ONCE)):
            for url in some:
                enqueuer.add(FrontierUrl(url, seed=True))
            enqueuer.write()


def drop(store: Store) -> None:
    store.tables.metadata.drop_all(store.connection)
    store.connection.commit()


def begin_round(store: Store) -> bool:
    """Make room for the job's number of shards. False if the crawl is over."""
    shards, job = store.tables.shards, store.job
    with store.writing() as connection:
        rows = [{"id": shard} for shard in range(job.shards)]
        connection.execute(store.insert(shards).on_conflict_do_nothing(), rows)
        connection.execute(update(shards).values(room=0, alive_until=0))
        expected = update(shards).where(shards.c.id < job.shards)
        connection.execute(expected.values(alive_until=None))
        connection.execute(update(store.tables.crawl).values(beat=0))
        return store.pages() < job.options.max_pages and store.has_work()


def set_beat(store: Store, beat: int) -> None:
    with store.writing() as connection:
        connection.execute(update(store.tables.crawl).values(beat=beat))


def read_beat(store: Store) -> int:
    return int(store.connection.execute(select(store.tables.crawl.c.beat)).scalar_one())


def committed_files(store: Store) -> dict[str, int]:
    """The length of each WARC file at its last commit."""
    of_shards = store.connection.scalars(select(store.tables.shards.c.files))
    return {name: length for files in of_shards for name, length in files.items()}


def mark_circling_seeds(store: Store) -> list[str]:
    """Find a URL of each circle in which seeds redirect. No single hop of one looks wrong."""
    url = store.tables.urls.c
    redirecting = url.seed & (url.outcome == Outcome.REDIRECT) & url.leads_to.is_not(None)
    rows = store.connection.execute(
        select(url.url, url.leads_to).where(redirecting).order_by(url.found)
    )
    redirect_to = {source: json.loads(leads_to)[0] for source, leads_to in rows}
    circling = []
    for place in list(redirect_to):
        path = set()
        while place in redirect_to:
            path.add(place)
            place = redirect_to.pop(place)
        if place in path:
            circling.append(place)
    with store.writing() as connection:
        for place in circling:
            row = update(store.tables.urls).where(url.id == FrontierUrl(place).id)
            connection.execute(row.values(outcome=Outcome.MAX_REDIRECTS.value))
    return circling


def needed_recordings(store: Store) -> set[str]:
    """The earlier recordings that the revisits so far refer to."""
    recording = store.tables.urls.c.recording
    return set(
        store.connection.scalars(select(recording).where(recording != store.job.name).distinct())
    )


def originals(store: Store) -> Iterator[tuple[int, Original]]:
    url = store.tables.urls.c
    pages = select(url.id, url.original).where(url.original.is_not(None)).order_by(url.id)
    for page, original in store.connection.execute(pages.execution_options(yield_per=1000)):
        yield page, Original(*json.loads(original))


def statistics(store: Store) -> dict[str, int]:
    """The number of URLs with each outcome, then what else was counted. Zeros are left out."""
    url, host = store.tables.urls.c, store.tables.hosts.c
    counts = Counter({outcome.value: 0 for outcome in Outcome})
    in_scope = url.host.in_(select(host.id).where(store.in_scope))
    by_outcome = select(url.outcome, func.count()).where(in_scope).group_by(url.outcome)
    for outcome, count in store.connection.execute(by_outcome):
        counts[outcome or Outcome.MAX_PAGES.value] += count

    def distinct(column: ColumnElement[int], *where: ColumnElement[bool]) -> int:
        query = select(func.count(column.distinct())).where(*where)
        return int(store.connection.execute(query).scalar_one())

    given_up = url.outcome.in_([Outcome.ROBOTS_UNREACHABLE, Outcome.HOST_UNREACHABLE])
    counts[Outcome.OUT_OF_SCOPE.value] = distinct(url.id) - counts.total()
    counts["seeds-unreachable"] = distinct(url.id, url.seed, url.outcome.not_in(REACHED))
    counts["hosts-given-up"] = distinct(url.host, given_up)
    counts["hosts-over-max-delay"] = distinct(host.id, host.closed == Outcome.MAX_DELAY)
    for shard_counts in store.connection.scalars(select(store.tables.shards.c.counts)):
        counts.update(dict(sorted(shard_counts.items())))
    return {key: count for key, count in counts.items() if count or key == Outcome.PAGE}
