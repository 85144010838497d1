"""Links to missing pages for which the site returns status 200, or redirects to its home page."""

import re
from collections import defaultdict
from collections.abc import Iterator
from urllib.parse import unquote, urlsplit

import numpy as np

from ...crawler.live.policy.page_signs import find_sign
from ..anchor_phrases import title_parts
from ..evidence import Evidence, Fault, UrlRecord
from ..vague_text import words

# One such redirect may well be meant. Several show that the site sends all missing pages there.
_FEWEST_REDIRECTS_TO_HOME = 3
_MEANT_TO_LEAD_HOME = re.compile(
    r"^/?$|^/[a-z]{2}([-_][a-z]{2})?/?$|index|default|home|start|sitemap|lang|locale"
    r"|(log|sign)[-_]?(in|out|off)",
    re.IGNORECASE,
)
# An error page has a short title, and little text besides its menus.
_MOST_TITLE_WORDS = 7
_MOST_OWN_CHARACTERS = 600


def soft_404s(evidence: Evidence) -> Iterator[Fault]:
    for node, url in evidence.pages(evidence.snapshot.facts.soft_404):
        detail = "Returns status 200 with the page that the site shows for URLs that do not exist."
        needs_link = node not in evidence.sitemap_nodes
        yield Fault("soft-404", url, detail, node, needs_link=needs_link, pattern="soft-404")

    for node, url, title in _error_pages(evidence):
        detail = f'Returns status 200, but looks like an error page. Its title is "{title}".'
        needs_link = node not in evidence.sitemap_nodes
        yield Fault("soft-404", url, detail, node, needs_link=needs_link, pattern="title")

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


def _error_pages(evidence: Evidence) -> Iterator[tuple[int, str, str]]:
    """Find the error pages that the crawler's probe cannot, on a site that usually returns 404."""
    snapshot, nodes = evidence.snapshot, np.flatnonzero(evidence.live)
    titles = snapshot.pages.titles(nodes).fill_null("").to_pylist()
    signs = {title: _sign_of_error(title) for title in set(titles)}
    for node, title in zip(nodes.tolist(), titles, strict=True):
        if (sign := signs[title]) and _is_short(evidence, node):
            url = snapshot.names()[node]
            if not _is_about(evidence, node, url, sign):
                yield node, url, title


def _sign_of_error(title: str) -> str | None:
    if find_sign("not_found", title) is None:
        return None
    parts = (part for part in title_parts(title) if len(part.split()) <= _MOST_TITLE_WORDS)
    return next(filter(None, (find_sign("not_found", part) for part in parts)), None)


def _is_short(evidence: Evidence, node: int) -> bool:
    page = evidence.snapshot.pages.get(node)
    anchors = evidence.snapshot.links.read(range(node, node + 1), ["anchor"])["anchor"]
    linked = sum(len(anchor) + 1 for anchor in anchors.drop_null().to_pylist())
    return page is not None and len(" ".join(page.text.split())) - linked <= _MOST_OWN_CHARACTERS


def _is_about(evidence: Evidence, node: int, url: str, sign: str) -> bool:
    """Whether the links promise what the title says, as for "Room 404" or a glossary's entry."""
    anchors = evidence.snapshot.anchors.read(range(node, node + 1), ["anchor"])["anchor"]
    texts = anchors.drop_null().to_pylist()
    # An error page that others redirect to is often named /404.html.
    if not any(other.reason == "redirect" for other in evidence.snapshot.other_urls(node)):
        texts.append(unquote(urlsplit(url).path))
    return any(set(words(sign)) <= set(words(text.replace("_", " "))) for text in texts)


def _redirects_to_home(evidence: Evidence) -> dict[str, list[UrlRecord]]:
    """Group by host the redirects to its home page that stand in for a page of their own."""
    by_host = defaultdict(list)
    for record in evidence.redirects.values():
        url, target = urlsplit(record.url), urlsplit(record.redirect or "")
        leads_home = (target.netloc, target.path, target.query) == (url.netloc, "/", "")
        if leads_home and not url.query and not _MEANT_TO_LEAD_HOME.search(url.path):
            by_host[url.netloc].append(record)
    return by_host
