"""Pages whose ``rel=canonical`` names a URL that cannot replace them."""

from collections import defaultdict
from collections.abc import Iterator

import pyarrow.compute as pc

from ...crawler.domains import host_name
from ..evidence import Evidence, Fault, UrlRecord
from ..url_patterns import rewrite_rule

_PROBLEMS = {"different-content": "has different content", "dead": "returns an error"}
_LOCAL_HOSTS = ("localhost", "127.0.0.1", "0.0.0.0", "[::1]")


def wrong_canonicals(evidence: Evidence) -> Iterator[Fault]:
    redirects = {record.url for record in evidence.records(pc.field("redirect").is_valid())}
    declaring: dict[tuple[str, str], list[UrlRecord]] = defaultdict(list)
    for record in evidence.records(pc.field("canonical") != pc.field("url")):
        if record.canonical and (problem := _problem(evidence, record, redirects)):
            declaring[record.canonical, problem].append(record)

    for (canonical, problem), records in declaring.items():
        pages = tuple(record.node for record in records if record.node is not None)
        if len(records) == 1:
            url, detail = records[0].url, f"Its canonical URL {problem}: {canonical}"
        else:
            # One template is at fault, so the finding is about the URL that it names.
            url = canonical
            detail = f"{len(records):,} pages name it as their canonical URL, but it {problem}."
        pattern = (problem, rewrite_rule(url, canonical)) if len(records) == 1 else None
        yield Fault(
            "canonical", url, detail, None, needs_link=False, declared_by=pages, pattern=pattern
        )


def _problem(evidence: Evidence, record: UrlRecord, redirects: set[str]) -> str | None:
    if record.canonical is None or record.node is None or not evidence.live[record.node]:
        return None
    if record.canonical_verdict in _PROBLEMS:
        return _PROBLEMS[record.canonical_verdict]
    if record.canonical in redirects:
        return "redirects"
    if _is_local(record.canonical) and not _is_local(record.url):
        return "is on a developer's own machine"
    return None


def _is_local(url: str) -> bool:
    host = host_name(url)
    return host in _LOCAL_HOSTS or host.rpartition(":")[0] in _LOCAL_HOSTS
