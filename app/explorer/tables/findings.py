"""The findings of the latest audit."""

import pyarrow as pa
import pyarrow.compute as pc

from ....errors import NotFoundError
from ....pipeline.results.findings import AuditSummary
from ....storage.sql.records import FindingKind
from ....storage.workspace import Workspace
from ..cache import audit_summary
from .query import TableQuery

_FINDINGS = pa.schema(
    [
        ("kind", pa.string()),
        ("url", pa.string()),
        ("detail", pa.string()),
        ("pagerank", pa.float64()),
        ("sources", pa.list_(pa.struct([("url", pa.string()), ("anchor", pa.string())]))),
        ("source_count", pa.int64()),
        ("new", pa.bool_()),
    ]
)


def require_audit(workspace: Workspace) -> AuditSummary:
    if (summary := audit_summary(workspace)) is None:
        raise NotFoundError(
            "the latest ranking has not been audited.",
            "Run `anchorrank audit` to look for broken links, orphan pages and other faults.",
        )
    return summary


def finding_table(summary: AuditSummary, kind: FindingKind | None, query: TableQuery) -> pa.Table:
    """Return the matching findings, by default with the most PageRank at stake first."""
    new = {(finding.kind, finding.url) for finding in summary.new}
    rows = [
        {
            "kind": finding.kind,
            "url": finding.url,
            "detail": finding.detail,
            "pagerank": finding.pagerank,
            "sources": [(source.url, source.anchor) for source in finding.sources],
            "source_count": finding.source_count,
            "new": (finding.kind, finding.url) in new,
        }
        for finding in summary.audit.findings
        if kind in (None, finding.kind)
    ]
    return query.apply(pa.Table.from_pylist(rows, _FINDINGS), ["url", "detail"])


def with_flat_sources(findings: pa.Table) -> pa.Table:
    """Replace each list of sources by their URLs, separated by spaces, for a CSV file."""
    sources = findings["sources"].combine_chunks()
    urls = pa.ListArray.from_arrays(sources.offsets, sources.values.field("url"))
    position = findings.schema.get_field_index("sources")
    return findings.set_column(position, "sources", pc.binary_join(urls, " "))
