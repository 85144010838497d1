"""Links to missing pages for which the site returns status 200."""

from collections.abc import Iterator

from ..evidence import Evidence, Fault


def soft_404s(evidence: Evidence) -> Iterator[Fault]:
    for node, url in evidence.pages(evidence.snapshot.facts.soft_404):
        detail = "Returns status 200 with the page that the site shows for URLs that do not exist."
        needs_link = node not in evidence.sitemap_nodes
        yield Fault("soft-404", url, detail, node, needs_link=needs_link, pattern="soft-404")
