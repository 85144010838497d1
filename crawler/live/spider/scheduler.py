"""The scheduler: of the hosts whose delay has passed, pick the one with the best next URL."""

import heapq
import math
import time

from ..frontier.queues import Queues
from ..frontier.schema import Note
from ..policy.diagnosis import HostEvidence
from ..policy.politeness import HostSlot
from ..recording.report import probe_from_json
from ..spec import ShardSpec
from ..url_records import FrontierUrl, Outcome, Priority

_HOSTS_PER_REQUEST = 64
_READ_AHEAD = 16


class HostScheduler:
    """Holds a bounded number of hosts, and a few URLs of each, however large the frontier grows."""

    def __init__(self, queues: Queues, spec: ShardSpec) -> None:
        self._queues = queues
        self._options = spec.options
        self._probes = not (spec.options.follow_traps or spec.external)
        self._started = time.monotonic()
        self._hosts: dict[int, HostSlot] = {}
        self._waiting: list[tuple[float, int]] = []
        self._ready: list[tuple[Priority, float, int]] = []
        self._scheduled: set[int] = set()
        self.is_starved = False
        """Whether a host has run out of URLs, so that a checkpoint might give it more."""

    def __bool__(self) -> bool:
        return bool(self._scheduled)

    @property
    def next_time(self) -> float:
        return self._waiting[0][0] if self._waiting else math.inf

    def refresh(self) -> None:
        """Ask the frontier which hosts have work. Call it only right after a checkpoint."""
        limit = _HOSTS_PER_REQUEST * max(self._options.concurrency, 16)
        priorities = self._queues.hosts_with_work(limit)
        kept = self._hosts.items()
        self._hosts = {key: host for key, host in kept if key in priorities or not host.is_idle}
        self._waiting, self._ready, self._scheduled, self.is_starved = [], [], set(), False
        for key, priority in priorities.items():
            host = self._hosts[key] = self._hosts.get(key) or self._load(key)
            host.priority = priority
            if self._options.order == "pagerank":
                host.queue.clear()
            self.push(host)

    def push(self, host: HostSlot) -> None:
        if host.is_free and host.id not in self._scheduled:
            self._scheduled.add(host.id)
            if host.queue:
                host.priority = host.queue[0][1].priority
            heapq.heappush(self._waiting, (host.not_before, host.id))

    def pop(self) -> tuple[HostSlot, int, FrontierUrl] | None:
        """Remove the next host, and return it with its next URL and the key of that URL."""
        now = time.monotonic()
        while self._waiting and self._waiting[0][0] <= now:
            since, key = heapq.heappop(self._waiting)
            heapq.heappush(self._ready, (self._hosts[key].priority, since, key))
        while self._ready:
            host = self._hosts[heapq.heappop(self._ready)[-1]]
            self._scheduled.remove(host.id)
            if host.not_before > now or not host.is_free:
                # Another of its requests has changed that since it was pushed.
                self.push(host)
            elif (host.queue or self._read_ahead(host)) and not _awaits_checkpoint(host):
                return host, *host.queue.popleft()
            else:
                self.is_starved = True
        return None

    def _read_ahead(self, host: HostSlot) -> bool:
        waiting = self._queues.waiting(host.id, len(host.taken) + _READ_AHEAD)
        host.queue.extend(entry for entry in waiting if entry[0] not in host.taken)
        return bool(host.queue)

    def _load(self, key: int) -> HostSlot:
        row = self._queues.host(key)
        host = HostSlot(key, row.name, self._options, row.crawl_delay, pages=row.pages)
        if evidence := self._queues.note(Note.EVIDENCE, row.name):
            host.evidence = HostEvidence.from_json(evidence)
        probe = self._queues.note(Note.PROBE, row.name) if self._probes else []
        if probe is not None:
            host.probe.restore(probe_from_json(probe) if probe else None)
        if row.closed:
            host.closed = Outcome(row.closed)
        elif row.not_before:
            # A crawl that was killed may have sent a request just before this one started.
            stored = time.monotonic() + row.not_before - time.time()
            host.not_before = max(stored, self._started + host.delay)
        return host


def _awaits_checkpoint(host: HostSlot) -> bool:
    """Whether the host's next URL may be part of a trap, and better ones are about to come."""
    return host.has_uncommitted_links and host.queue[0][1].cash < 0
