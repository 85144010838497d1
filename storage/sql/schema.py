"""The tables as they are after the last migration. Users query the views, which migrations create.

Bulk-loaded tables have no foreign keys, because PostgreSQL checks those row by row.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Connection,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    String,
    Table,
    column,
    null,
    table,
)

from .columns import CleanText, Timestamp

REVISIONS = ("0001", "0002")
"""Every migration, oldest first. Readers check against this, because Alembic is slow to import."""

_SINCE_0002 = {"since": "0002"}

metadata = MetaData()

# This differs from Alembic's default name, so that another application can share the database.
version = table("anchorrank_version", column("version_num"))

# SQLite auto-increments only a key that is declared INTEGER, which has 64 bits there.
NodeId = BigInteger().with_variant(Integer, "sqlite")

owner = Table(
    "owner",
    metadata,
    Column("workspace", String(32), primary_key=True),
    Column("token", String(32), nullable=False),
)

snapshots = Table(
    "snapshots",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("created", Timestamp, nullable=False),
    Column("pages", BigInteger, nullable=False),
    Column("links", BigInteger, nullable=False),
    Column("nodes", BigInteger, nullable=False),
    Column("edges", BigInteger, nullable=False),
    Column("hosts", BigInteger, nullable=False),
    Column("domains", BigInteger, nullable=False),
    Column("partial", Boolean, nullable=False),
    Column("period", String(16), info=_SINCE_0002),
)

runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("snapshot_id", ForeignKey("snapshots.id"), nullable=False),
    Column("started", Timestamp, nullable=False),
    Column("finished", Timestamp, nullable=False),
    Column("status", String(16), nullable=False),
    Column("held", CleanText),
    Column("options", JSON, nullable=False),
)

# One row for each ranker task: one ranker on one graph. Other tables refer to it as `job_id`.
tasks = Table(
    "jobs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("run_id", ForeignKey("runs.id"), nullable=False, index=True),
    Column("ranker", String(64), nullable=False),
    Column("level", String(16), nullable=False),
    Column("links", String(16), nullable=False),
    Column("status", String(16), nullable=False),
    Column("reason", CleanText),
    Column("nodes", BigInteger),
    Column("edges", BigInteger),
    Column("iterations", Integer),
    Column("residual", Double),
    Column("error_bound", Double),
    Column("fit", Double),
    Column("warm_start", Boolean, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("note", CleanText, info=_SINCE_0002),
)

categories = Table(
    "categories",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("run_id", ForeignKey("runs.id"), nullable=False, index=True),
    Column("topic", CleanText, nullable=False),
    Column("level", String(16), nullable=False),
    Column("seeds", BigInteger, nullable=False),
    Column("matched", BigInteger, nullable=False),
)

rankings = Table(
    "rankings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("job_id", ForeignKey("jobs.id"), nullable=False, index=True),
    Column("score_name", String(128), nullable=False),
    Column("topic", CleanText),
    Column("stored", BigInteger, nullable=False),
    Column("file", String(128), nullable=False),
    Column("mass", Double),
)

nodes = Table(
    "nodes",
    metadata,
    Column("id", NodeId, primary_key=True),
    Column("level", String(16), nullable=False),
    Column("name", CleanText, nullable=False, index=True),
)

# With this key a run only appends, and a node's history costs one look-up for each run. The key
# includes the rank because names that differ only in a NUL character share one node id.
scores = Table(
    "scores",
    metadata,
    Column("ranking_id", Integer, primary_key=True),
    Column("node_id", BigInteger, primary_key=True),
    Column("rank", Integer, primary_key=True),
    Column("score", Double, nullable=False),
    sqlite_with_rowid=False,
)

# SQLite has no hash join, so without an index on both ends a join of links takes quadratic time.
host_links = Table(
    "host_links",
    metadata,
    Column("snapshot_id", Integer, nullable=False),
    Column("source_id", BigInteger, nullable=False),
    Column("target_id", BigInteger, nullable=False),
    Column("weight", Double, nullable=False),
    Index("ix_host_links_ends", "snapshot_id", "source_id", "target_id"),
)

tensor_entries = Table(
    "tensor_entries",
    metadata,
    Column("job_id", Integer, nullable=False),
    Column("source_id", BigInteger, nullable=False),
    Column("target_id", BigInteger, nullable=False),
    Column("term", CleanText, nullable=False),
    Column("links", BigInteger, nullable=False),
    Column("value", Double, nullable=False),
    Index("ix_tensor_entries_ends", "job_id", "source_id", "target_id"),
)

factors = Table(
    "factors",
    metadata,
    Column("job_id", ForeignKey("jobs.id"), primary_key=True),
    Column("factor", Integer, primary_key=True),
    Column("weight", Double, nullable=False),
    Column("repeat_of", Integer),
)

factor_entries = Table(
    "factor_entries",
    metadata,
    Column("job_id", Integer, primary_key=True),
    Column("factor", Integer, primary_key=True),
    Column("role", String(16), primary_key=True),
    Column("rank", Integer, primary_key=True),
    Column("name", CleanText, nullable=False),
    Column("score", Double, nullable=False),
)

# Only the pages of the latest ranking are stored, so this table does not grow from run to run.
page_facts = Table(
    "page_facts",
    metadata,
    Column("snapshot_id", Integer, nullable=False),
    Column("url", CleanText, nullable=False),
    Column("title", CleanText),
    Column("http_status", Integer),
    Column("crawled", Boolean),
    Column("capture_date", Timestamp),
    Column("internal", Boolean),
    Column("noindex", Boolean),
    Column("depth", Integer),
    Column("section", CleanText),
    Column("inlinks", Integer),
    Column("outlinks", Integer),
    Column("pagerank", Double),
    Column("content_pagerank", Double),
    Column("category", CleanText),
    Column("cluster", Integer),
    Column("dead", Boolean),
    info=_SINCE_0002,
)

audit_runs = Table(
    "audit_runs",
    metadata,
    Column("run_id", ForeignKey("runs.id"), primary_key=True),
    Column("finished", Timestamp, nullable=False),
    Column("notes", JSON, nullable=False),
    info=_SINCE_0002,
)

audit_findings = Table(
    "audit_findings",
    metadata,
    Column("run_id", Integer, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("kind", String(32), nullable=False),
    Column("url", CleanText, nullable=False),
    Column("detail", CleanText, nullable=False),
    Column("pagerank", Double, nullable=False),
    Column("sources", JSON, nullable=False),
    Column("source_count", BigInteger, nullable=False),
    info=_SINCE_0002,
)

# These two tables hold what `score_history` still shows of removed runs.
pruned_runs = Table(
    "pruned_runs",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("snapshot_id", Integer, nullable=False),
    Column("finished", Timestamp, nullable=False),
    Column("period", String(16)),
    info=_SINCE_0002,
)

pruned_scores = Table(
    "pruned_scores",
    metadata,
    Column("run_id", Integer, primary_key=True),
    Column("score_name", String(128), primary_key=True),
    Column("level", String(16), primary_key=True),
    Column("links", String(16), primary_key=True),
    Column("rank", Integer, primary_key=True),
    Column("node_id", BigInteger, nullable=False),
    Column("score", Double, nullable=False),
    sqlite_with_rowid=False,
    info=_SINCE_0002,
)

# These views define "latest", both for the documented views and for our own queries.
current_runs = table("current_runs", column("id"), column("snapshot_id"))
current_tasks = table("current_jobs", column("id"))
current_rankings = table("current_rankings", column("id"))
current_audit = table("current_audit", column("run_id"))


def is_available(connection: Connection, item: Table | Column[Any]) -> bool:
    """Return False if the database is older than a table or column, and could not be upgraded."""
    return bool(item.info.get("since", "") <= connection.info.get("revision", REVISIONS[-1]))


def column_or_null(connection: Connection, wanted: Column[Any]) -> ColumnElement[Any]:
    """Select a column, or NULL under its name if the database is older than the column."""
    return wanted if is_available(connection, wanted) else null().label(wanted.name)
