"""Sum up a finished frontier: the crawl's statistics, and the contents of its report."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Select, func, select

from ..policy.diagnosis import HostEvidence
from ..policy.traps import count_patterns
from ..recording.report import CrawlReport, Diagnosis, FailedRequest, Trap, probe_from_json
from ..url_records import FAILED, REACHED, Outcome
from .schema import Note
from .store import ERROR_COUNT, Store

_REQUESTED = (Outcome.REDIRECT, Outcome.NOT_HTML, Outcome.HTTP_ERROR, *FAILED)


def statistics(store: Store) -> dict[str, int]:
    """Count the URLs with each outcome, and add the shards' other counts. Zeros are left out."""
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
    counts[Outcome.OUT_OF_SCOPE.value] += distinct(url.id) - counts.total()
    counts["seeds-unreachable"] = distinct(url.id, url.seed, url.outcome.not_in(REACHED))
    counts["hosts-given-up"] = distinct(url.host, given_up, in_scope)
    counts["hosts-over-max-delay"] = distinct(host.id, host.closed == Outcome.MAX_DELAY)
    for shard_counts in store.connection.scalars(select(store.tables.shards.c.counts)):
        counts.update(dict(sorted(shard_counts.items())))
    counts["external-checked"] = distinct(url.id, ~in_scope, url.outcome.in_(_REQUESTED))
    del counts[ERROR_COUNT]
    return {key: count for key, count in counts.items() if count or key == Outcome.PAGE}


def report(store: Store) -> CrawlReport:
    """Collect the probes, the diagnoses and the traps. The most costly come first."""
    url = store.tables.urls.c
    cut = _stream(store, select(url.url).where(url.outcome == Outcome.TRAP))
    patterns = count_patterns(row.url for row in cut)
    return CrawlReport(
        tuple(store.spec.seeds),
        tuple(probe_from_json(data) for _, data in _notes(store, Note.PROBE) if data),
        tuple(sorted(_diagnoses(store), key=lambda each: (-each.urls, each.host))),
        tuple(Trap(*pair) for pair in sorted(patterns.items(), key=lambda p: (-p[1], p[0]))),
    )


def failures(store: Store) -> Iterator[FailedRequest]:
    url, notes = store.tables.urls.c, store.tables.notes
    details = select(notes).where(notes.c.kind == Note.FAILURE).subquery()
    query = select(url.url, url.outcome, details.c.data).where(url.outcome.in_(FAILED))
    for address, outcome, detail in _stream(
        store, query.outerjoin(details, details.c.subject == url.url)
    ):
        yield FailedRequest(address, outcome, detail or Outcome(outcome).explain())


def sitemap_urls(store: Store) -> Iterator[str]:
    return (url for url, _ in _notes(store, Note.IN_SITEMAP))


def _diagnoses(store: Store) -> Iterator[Diagnosis]:
    host, notes = store.tables.hosts.c, store.tables.notes
    query = select(host.name, host.pages, notes.c.data).join(notes, notes.c.subject == host.name)
    for name, pages, data in _stream(store, query.where(notes.c.kind == Note.EVIDENCE)):
        if found := HostEvidence.from_json(data).diagnose(name, pages, store.spec.options.render):
            yield found


def _notes(store: Store, kind: Note) -> Iterator[Any]:
    note = store.tables.notes.c
    return _stream(store, select(note.subject, note.data).where(note.kind == kind))


def _stream(store: Store, query: Select[Any]) -> Iterator[Any]:
    yield from store.connection.execute(query.execution_options(yield_per=1000))
