"""Whose turn it is: of the hosts that may be asked now, the one whose next URL ranks best."""

import heapq
import math
import time

from ...options import CrawlOptions
from ..frontier.queues import Queues
from ..policy.politeness import HostSlot
from ..url_records import FrontierUrl, Outcome, Rank

_HOSTS_PER_REQUEST = 64
_READ_AHEAD = 16


class HostScheduler:
    """Holds a bounded number of hosts, and a few URLs of each, however large the frontier grows."""

    def __init__(self, queues: Queues, options: CrawlOptions) -> None:
        self._queues = queues
        self._options = options
        self._started = time.monotonic()
        self._hosts: dict[int, HostSlot] = {}
        self._resting: list[tuple[float, int]] = []
        self._ready: list[tuple[Rank, float, int]] = []
        self._in_line: set[int] = set()
        self.is_starved = False
        """Whether a host has run out of URLs, so that a commit might give it more."""

    def __bool__(self) -> bool:
        return bool(self._in_line)

    @property
    def next_time(self) -> float:
        return self._resting[0][0] if self._resting else math.inf

    def refresh(self) -> None:
        """Ask the frontier which hosts have work. Call it only right after a commit."""
        most = _HOSTS_PER_REQUEST * max(self._options.concurrency, 16)
        ranks = self._queues.hosts_with_work(most)
        kept = self._hosts.items()
        self._hosts = {key: host for key, host in kept if key in ranks or not host.is_settled}
        self._resting, self._ready, self._in_line, self.is_starved = [], [], set(), False
        for key, rank in ranks.items():
            host = self._hosts[key] = self._hosts.get(key) or self._load(key)
            host.rank = rank
            if self._options.order == "pagerank":
                host.next_up.clear()
            self.push(host)

    def push(self, host: HostSlot) -> None:
        if host.is_free and host.id not in self._in_line:
            self._in_line.add(host.id)
            if host.next_up:
                host.rank = host.next_up[0][1].rank
            heapq.heappush(self._resting, (host.not_before, host.id))

    def take(self) -> tuple[HostSlot, int, FrontierUrl] | None:
        """The next host, out of the line, and the id and target of the URL that it has next."""
        now = time.monotonic()
        while self._resting and self._resting[0][0] <= now:
            since, key = heapq.heappop(self._resting)
            heapq.heappush(self._ready, (self._hosts[key].rank, since, key))
        while self._ready:
            host = self._hosts[heapq.heappop(self._ready)[-1]]
            self._in_line.remove(host.id)
            if host.not_before > now or not host.is_free:
                # Another of its requests has changed that while it stood in line.
                self.push(host)
            elif host.next_up or self._read_ahead(host):
                return host, *host.next_up.popleft()
            else:
                self.is_starved = True
        return None

    def _read_ahead(self, host: HostSlot) -> bool:
        waiting = self._queues.waiting(host.id, len(host.taken) + _READ_AHEAD)
        host.next_up.extend(entry for entry in waiting if entry[0] not in host.taken)
        return bool(host.next_up)

    def _load(self, key: int) -> HostSlot:
        row = self._queues.host(key)
        host = HostSlot(key, row.name, self._options, row.crawl_delay, pages=row.pages)
        if row.closed:
            host.closed = Outcome(row.closed)
        elif row.not_before:
            # A crawl that was killed may have sent a request just before this one started.
            stored = time.monotonic() + row.not_before - time.time()
            host.not_before = max(stored, self._started + host.gap)
        return host
