"""robots.txt (RFC 9309): its rules, and how it is fetched."""

import codecs
import re
import time
from dataclasses import dataclass, field

from protego import Protego

from ...urls import parse_url
from ..downloader.responses import Failure, FetchedResponse
from ..url_records import Outcome

PRODUCT = "anchorrank"
MAX_BYTES = 512 << 10
MAX_REDIRECTS = 5
LIFETIME = 24 * 3600
MAX_SECONDS = 20.0
"""The time from the first request until a robots.txt that cannot be fetched is given up."""

_RETRY_DELAYS = (1.0, 2.0, 4.0)
_RECORD = re.compile(
    r"\s*(?:(?P<agent>user[- ]?agent)|allow|di[as]+l+[ao]w|crawl[- ]delay|site-?maps?)"
    r"(?:\s*:|\s)\s*(?P<token>\*(?!\S)|[a-z_-]*)",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class RobotsFile:
    """An origin's robots.txt. If there is a ``failure``, nothing there may be fetched."""

    body: bytes = b""
    failure: Failure | None = None
    fetched: float = field(default_factory=time.time)


class Robots:
    """The rules of one robots.txt for one crawler."""

    def __init__(self, file: RobotsFile, agent: str = PRODUCT) -> None:
        self.file = file
        self._agent = _delimited(agent)
        lines = file.body[:MAX_BYTES].lstrip(codecs.BOM_UTF8).splitlines()
        if len(file.body) > MAX_BYTES:
            # Half a rule would mean something else.
            del lines[-1:]
        self._rules = Protego.parse("\n".join(map(_for_protego, lines)))

    def allows(self, url: str) -> bool:
        return self.file.failure is None and self._rules.can_fetch(url, self._agent)

    @property
    def crawl_delay(self) -> float:
        return self._rules.crawl_delay(self._agent) or 0.0

    @property
    def is_stale(self) -> bool:
        return time.time() > self.file.fetched + LIFETIME

    def sitemaps(self, origin: str) -> list[str]:
        """The sitemaps that the file names, or else the one at the usual place."""
        named = (parse_url(text, origin) for text in self._rules.sitemaps)
        return [url for url in named if url] or [f"{origin}/sitemap.xml"]


def _for_protego(line: bytes) -> str:
    """Drop lines that we do not use. Protego lets them end a group, which the RFC forbids."""
    # It would also end a line at a form feed, or at one of Unicode's separators.
    text = " ".join(line.partition(b"#")[0].decode(errors="replace").splitlines())
    record = _RECORD.match(text)
    if record is None:
        return ""
    return f"user-agent: {_delimited(record['token'])}" if record["agent"] else text


def _delimited(token: str) -> str:
    """Protego would apply a group for "anchor" to "anchorrank", and none for "anchorrank/1.0"."""
    return token if token == "*" else f"<{token}>"


class RobotsFetch:
    """The state of fetching one robots.txt, across its redirects and retries."""

    def __init__(self, origin: str) -> None:
        self.url = f"{origin}/robots.txt"
        self.pause = 0.0
        """Seconds to wait before the next request."""
        self._redirects = 0
        self._retry_delays = iter(_RETRY_DELAYS)
        self._deadline = time.monotonic() + MAX_SECONDS

    @property
    def timeout(self) -> float:
        """The timeout of the next request, which leaves time to retry a silent host."""
        return min(MAX_SECONDS / 2, max(1.0, self._deadline - time.monotonic()))

    def handle(self, response: FetchedResponse | Failure, delay: float) -> RobotsFile | None:
        """Return the file, or None if ``url`` is to be requested after ``delay`` seconds."""
        self.pause = 0.0
        if isinstance(response, Failure):
            if response.outcome is Outcome.PRIVATE_ADDRESS and not self._redirects:
                return RobotsFile(failure=response)
            if response.outcome is not Outcome.PRIVATE_ADDRESS and self._should_retry(delay):
                return None
            return _unreachable(response.detail, response.may_lack_tls and not self._redirects)
        may_recover = response.status >= 500 or response.status == 429
        if may_recover and not response.is_challenge and self._should_retry(delay):
            return None
        if response.status >= 500:
            return _unreachable(response.describe())
        if response.redirect and self._redirects < MAX_REDIRECTS:
            self.url = response.redirect
            self._redirects += 1
            # The politeness delay does not count against the deadline.
            self._deadline += delay
            return None
        return RobotsFile(response.body if response.status < 300 else b"")

    def _should_retry(self, delay: float) -> bool:
        self.pause = next(self._retry_delays, 0.0)
        return self.pause > 0 and time.monotonic() + max(self.pause, delay) + 1 < self._deadline


def _unreachable(cause: str, may_lack_tls: bool = False) -> RobotsFile:
    detail = f"the request for robots.txt gave {cause}"
    return RobotsFile(failure=Failure(Outcome.ROBOTS_UNREACHABLE, detail, may_lack_tls))
