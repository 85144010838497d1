"""The requests with which one host is probed for soft 404s."""

from ..url_records import fingerprint, host_of, origin_of
from .soft_404 import ErrorPage, PageSample, Probe

MAX_REDIRECTS = 3


class HostProbe:
    """Waits for the host's first page, and then requests a URL that cannot exist.

    The first page is the reference for what a real page looks like. A host from which only one
    page is fetched is never probed.
    """

    def __init__(self) -> None:
        self.is_done = False
        self.url: str | None = None
        """The URL to request next."""
        self.probe: Probe | None = None
        self.error_page: ErrorPage | None = None
        self._reference: PageSample | None = None
        self._redirects = 0

    @property
    def needs_reference(self) -> bool:
        return not (self.is_done or self._reference)

    def begin(self, reference: PageSample, is_seed: bool) -> None:
        """Probe beside a seed, because its folder may be a site of its own."""
        url = reference.url
        folder = url.partition("?")[0].rpartition("/")[0] if is_seed else origin_of(url)
        self._reference = reference
        # The final slash puts the response's relative links below the probe, where they show.
        self.url = f"{folder}/anchorrank-probe-{fingerprint(folder):016x}/"

    def follow(self, location: str) -> None:
        """Follow a redirect, unless it leaves the host or leads to a page known to be real."""
        assert self._reference
        self._redirects += 1
        known = self._reference.url
        is_known = location in (known, f"{origin_of(location)}/")
        if is_known or host_of(location) != host_of(known) or self._redirects > MAX_REDIRECTS:
            self.finish()
        else:
            self.url = location

    def finish(self, response: PageSample | None = None) -> None:
        """End the probe, with the page that it returned, if any."""
        self.restore(Probe(response, self._reference) if response and self._reference else None)

    def restore(self, probe: Probe | None) -> None:
        """Take over the result of a probe that has ended."""
        self.is_done, self.url, self.probe, self._reference = True, None, probe, None
        if probe and (error_page := ErrorPage(probe)).is_genuine:
            self.error_page = error_page
