"""Write and read the findings of audits."""

from collections.abc import Collection

from sqlalchemy import Connection, delete, insert, select

from .columns import clean_text, inlined
from .records import Audit, Finding, FindingSource
from .schema import audit_findings, audit_runs, current_audit, is_available, runs


def write_audit(connection: Connection, audit: Audit) -> None:
    """Store an audit, replacing any earlier audit of the same run."""
    delete_audits(connection, [audit.run_id])
    notes = list(map(clean_text, audit.notes))
    connection.execute(
        insert(audit_runs), {"run_id": audit.run_id, "finished": audit.finished, "notes": notes}
    )
    rows = [
        {
            "run_id": audit.run_id,
            "position": position,
            "kind": finding.kind,
            "url": finding.url,
            "detail": finding.detail,
            "pagerank": float(finding.pagerank),
            "sources": [
                {"url": clean_text(source.url), "anchor": clean_text(source.anchor)}
                for source in finding.sources
            ],
            "source_count": int(finding.source_count),
        }
        for position, finding in enumerate(audit.findings, 1)
    ]
    if rows:
        connection.execute(insert(audit_findings), rows)


def delete_audits(connection: Connection, run_ids: Collection[int]) -> None:
    for table in (audit_findings, audit_runs):
        connection.execute(delete(table).where(table.c.run_id.in_(inlined(run_ids))))


def read_audit(connection: Connection, run_id: int) -> Audit | None:
    """Return the audit of a run, or None if the run was not audited."""
    if not is_available(connection, audit_runs):
        return None
    audit = connection.execute(
        select(runs.c.snapshot_id, audit_runs.c.finished, audit_runs.c.notes)
        .join_from(audit_runs, runs)
        .where(runs.c.id == run_id)
    ).one_or_none()
    if audit is None:
        return None
    rows = connection.execute(
        select(*audit_findings.c["kind", "url", "detail", "pagerank", "sources", "source_count"])
        .where(audit_findings.c.run_id == run_id)
        .order_by(audit_findings.c.position)
    )
    findings = [
        Finding(kind, url, detail, pagerank, [FindingSource(**each) for each in sources], count)
        for kind, url, detail, pagerank, sources, count in rows
    ]
    return Audit(run_id, audit.snapshot_id, audit.finished, audit.notes, findings)


def latest_audited_run_id(connection: Connection) -> int | None:
    """Return the run whose findings the view ``latest_findings`` shows."""
    if not is_available(connection, audit_runs):
        return None
    run_id: int | None = connection.scalar(select(current_audit.c.run_id))
    return run_id


def earlier_audited_runs(connection: Connection, audit: Audit) -> dict[int, int]:
    """Map the audited runs before ``audit`` that were not held to their snapshots, last first."""
    same_snapshot = (runs.c.snapshot_id == audit.snapshot_id) & (runs.c.id < audit.run_id)
    rows = connection.execute(
        select(runs.c.id, runs.c.snapshot_id)
        .join_from(runs, audit_runs)
        .where(runs.c.held.is_(None), (runs.c.snapshot_id < audit.snapshot_id) | same_snapshot)
        .order_by(runs.c.snapshot_id.desc(), runs.c.id.desc())
    )
    return {row.id: row.snapshot_id for row in rows}
