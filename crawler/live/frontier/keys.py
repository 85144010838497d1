"""The keys by which the frontier deduplicates URLs.

Spellings that differ only in tracking or session parameters share a key. The page is then fetched
once, under the first spelling that was linked, so the crawler requests no URL that it made up.
"""

from collections import Counter
from collections.abc import Sequence

from ...url_normaliser import UrlNormaliser, split_parameters
from ..spec import UrlIdentity
from ..url_records import FrontierUrl, fingerprint


class UrlKeys:
    """Computes keys for one crawl."""

    def __init__(self, identity: UrlIdentity) -> None:
        self._normaliser = None if identity.exact_urls else UrlNormaliser(identity.strip_param)

    def of(self, target: FrontierUrl) -> int:
        # A link to a sitemap must not take the place of reading it.
        if target.sitemap:
            return fingerprint(f"sitemap {target.url}")
        return fingerprint(self._normalise(target.url, keep_tokens=target.seed))

    def of_links(self, urls: Sequence[str]) -> list[int]:
        """Return the keys for the links of one page.

        A page belongs to one session. If its links differ only in a parameter such as ``sid``,
        that parameter therefore selects content, and the links get different keys.
        """
        names = [self._normalise(url) for url in urls]
        if len(set(names)) < len(names):
            precise = [self._normalise(url, keep_tokens=True) for url in urls]
            variants = Counter(name for name, _ in set(zip(names, precise, strict=True)))
            names = [b if variants[a] > 1 else a for a, b in zip(names, precise, strict=True)]
        return list(map(fingerprint, names))

    def _normalise(self, url: str, keep_tokens: bool = False) -> str:
        if self._normaliser is None:
            return url
        kept = [name for name, _ in split_parameters(url)[1]] if keep_tokens else ()
        return self._normaliser.normalise(url, kept=kept)
