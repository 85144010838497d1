"""Links to missing pages for which the site returns status 200, or redirects to its home page."""

import re
from collections import defaultdict
from collections.abc import Iterator
from urllib.parse import urlsplit

from ..evidence import Evidence, Fault, UrlRecord

# One such redirect may well be meant. Several show that the site sends all missing pages there.
_FEWEST_REDIRECTS_TO_HOME = 3
_MEANT_TO_LEAD_HOME = re.compile(
    r"^/?$|^/[a-z]{2}([-_][a-z]{2})?/?$|index|default|home|start|sitemap|lang|locale"
    r"|(log|sign)[-_]?(in|out|off)",
    re.IGNORECASE,
)


def soft_404s(evidence: Evidence) -> Iterator[Fault]:
    for node, url in evidence.pages(evidence.snapshot.facts.soft_404):
        detail = "Returns status 200 with the page that the site shows for URLs that do not exist."
        needs_link = node not in evidence.sitemap_nodes
        yield Fault("soft-404", url, detail, node, needs_link=needs_link, pattern="soft-404")

    for records in _redirects_to_home(evidence).values():
        paths = len({urlsplit(record.url).path for record in records})
        detail = f"Redirects to the home page, as {paths - 1:,} other paths do."
        for record in records if paths >= _FEWEST_REDIRECTS_TO_HOME else ():
            yield Fault(
                "soft-404",
                record.url,
                detail,
                record.node,
                needs_link=not record.in_sitemap,
                this_url_only=True,
                pattern="home",
            )


def _redirects_to_home(evidence: Evidence) -> dict[str, list[UrlRecord]]:
    """Group by host the redirects to its home page that stand in for a page of their own."""
    by_host = defaultdict(list)
    for record in evidence.redirects.values():
        url, target = urlsplit(record.url), urlsplit(record.redirect or "")
        leads_home = (target.netloc, target.path, target.query) == (url.netloc, "/", "")
        if leads_home and not url.query and not _MEANT_TO_LEAD_HOME.search(url.path):
            by_host[url.netloc].append(record)
    return by_host
