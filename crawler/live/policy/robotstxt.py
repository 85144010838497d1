"""robots.txt (RFC 9309): what its text allows, and what to make of each answer in fetching it."""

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
PATIENCE = 20.0
"""Seconds from the first request until a robots.txt that does not answer is given up."""

_PAUSES = (1.0, 2.0, 4.0)
_RECORD = re.compile(
    r"\s*(?:(?P<agent>user[- ]?agent)|allow|di[as]+l+[ao]w|crawl[- ]delay|site-?maps?)"
    r"(?:\s*:|\s)\s*(?P<token>\*(?!\S)|[a-z_-]*)",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class RobotsFile:
    """What an origin gave for robots.txt. With a ``fault``, nothing there may be fetched."""

    body: bytes = b""
    fault: Failure | None = None
    fetched: float = field(default_factory=time.time)


class Robots:
    """The rules of one robots.txt for one crawler."""

    def __init__(self, file: RobotsFile, agent: str = PRODUCT) -> None:
        self.file = file
        self._agent = _sealed(agent)
        lines = file.body[:MAX_BYTES].lstrip(codecs.BOM_UTF8).splitlines()
        if len(file.body) > MAX_BYTES:
            # Half a rule would mean something else.
            del lines[-1:]
        self._rules = Protego.parse("\n".join(map(_for_protego, lines)))

    def allows(self, url: str) -> bool:
        return self.file.fault is None and self._rules.can_fetch(url, self._agent)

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
    """The line if we go by it. Protego lets any other end a group, which the RFC forbids."""
    # It would also end a line at a form feed, or at one of Unicode's separators.
    text = " ".join(line.partition(b"#")[0].decode(errors="replace").splitlines())
    record = _RECORD.match(text)
    if record is None:
        return ""
    return f"user-agent: {_sealed(record['token'])}" if record["agent"] else text


def _sealed(token: str) -> str:
    """Protego would apply a group for "anchor" to "anchorrank", and none for "anchorrank/1.0"."""
    return token if token == "*" else f"<{token}>"


class RobotsFetch:
    """The fetching of one robots.txt, over as many requests as redirects and retries take."""

    def __init__(self, origin: str) -> None:
        self.url = f"{origin}/robots.txt"
        self.pause = 0.0
        """Seconds to wait before the next request."""
        self._redirects = 0
        self._pauses = iter(_PAUSES)
        self._deadline = time.monotonic() + PATIENCE

    @property
    def timeout(self) -> float:
        """Seconds for the next request, such that a silent host gets a second chance."""
        return min(PATIENCE / 2, max(1.0, self._deadline - time.monotonic()))

    def conclude(self, answer: FetchedResponse | Failure, gap: float) -> RobotsFile | None:
        """The file, or None if ``url`` is to be asked (again), in ``gap`` seconds at least."""
        self.pause = 0.0
        if isinstance(answer, Failure):
            if answer.outcome is Outcome.PRIVATE_ADDRESS and not self._redirects:
                return RobotsFile(fault=answer)
            if answer.outcome is not Outcome.PRIVATE_ADDRESS and self._tries_again(gap):
                return None
            return _unreachable(answer.detail, answer.may_lack_tls and not self._redirects)
        if (answer.status >= 500 or answer.status == 429) and self._tries_again(gap):
            return None
        if answer.status >= 500:
            return _unreachable(answer.describe())
        if answer.redirect and self._redirects < MAX_REDIRECTS:
            self.url = answer.redirect
            self._redirects += 1
            # Waiting for the host's turn is no fault of the host's.
            self._deadline += gap
            return None
        return RobotsFile(answer.body if answer.status < 300 else b"")

    def _tries_again(self, gap: float) -> bool:
        self.pause = next(self._pauses, 0.0)
        return self.pause > 0 and time.monotonic() + max(self.pause, gap) + 1 < self._deadline


def _unreachable(cause: str, may_lack_tls: bool = False) -> RobotsFile:
    detail = f"asking for robots.txt gave {cause}"
    return RobotsFile(fault=Failure(Outcome.ROBOTS_UNREACHABLE, detail, may_lack_tls))
