"""Links and sitemap entries that lead to an error."""

from collections.abc import Iterator
from functools import cache
from http import HTTPStatus

import pyarrow.compute as pc

from ...crawler.domains import host_name
from ...crawler.live.url_records import Outcome
from ..evidence import Evidence, Fault, UrlRecord

# These say that the crawler was not let in, and nothing about what a visitor would see.
_REFUSALS = frozenset({401, 402, 403, 405, 406, 407, 429, 451})
# Cloudflare hides e-mail addresses behind this path, and a browser turns it into a mailto link.
_REWRITTEN_BY_SCRIPT = "/cdn-cgi/l/email-protection"
_CONNECTION_FAILURES = (Outcome.FETCH_ERROR.value, Outcome.HOST_UNREACHABLE.value)


def broken_links(evidence: Evidence) -> Iterator[Fault]:
    statuses = evidence.snapshot.statuses
    for node, url in evidence.pages(statuses >= HTTPStatus.BAD_REQUEST):
        status = int(statuses[node])
        if _REWRITTEN_BY_SCRIPT not in url and not is_refusal(evidence, url, status):
            yield _fault(url, node, _returns(status), in_sitemap=node in evidence.sitemap_nodes)

    unlinked = pc.field("in_sitemap") & pc.field("node").is_null()
    for record in evidence.records(unlinked & (pc.field("status") >= HTTPStatus.BAD_REQUEST.value)):
        if record.status and not is_refusal(evidence, record.url, record.status):
            yield _fault(record.url, None, _returns(record.status), in_sitemap=True)

    for record in failed_requests(evidence):
        cause = (record.failure or "").partition(": ")[2].rstrip(".") or "there was no response"
        problem = f"It could not be fetched, because {cause}."
        yield _fault(record.url, record.node, problem, in_sitemap=record.in_sitemap)


def failed_requests(evidence: Evidence) -> Iterator[UrlRecord]:
    """Yield the URLs whose connection or name look-up failed."""
    for record in evidence.records(pc.field("failure").is_valid() & pc.field("status").is_null()):
        is_live = record.node is not None and evidence.live[record.node]
        if (record.failure or "").partition(": ")[0] in _CONNECTION_FAILURES and not is_live:
            yield record


def is_refusal(evidence: Evidence, url: str, status: int) -> bool:
    """Whether an error status is aimed at the crawler, so that the URL may well work."""
    if status == HTTPStatus.SERVICE_UNAVAILABLE:
        return host_name(url) in evidence.blocking_hosts
    # Some sites reply to crawlers with a status of their own, such as 999.
    return status in _REFUSALS or status >= 600


@cache
def _returns(status: int) -> str:
    phrase = f" ({HTTPStatus(status).phrase})" if status in set(HTTPStatus) else ""
    return f"Returns status {status}{phrase}."


def _fault(url: str, node: int | None, problem: str, *, in_sitemap: bool) -> Fault:
    detail = problem + " It is listed in the sitemap." * in_sitemap
    return Fault("broken", url, detail, node, needs_link=not in_sitemap, pattern=problem)
