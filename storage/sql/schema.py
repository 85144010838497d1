"""The tables as they are after the last migration. Users read the views, which are made there.

The tables that are loaded in bulk have no foreign keys, since PostgreSQL checks those row by row.
"""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    String,
    Table,
    column,
    table,
)

from .columns import CleanText, Moment

REVISIONS = ("0001",)
"""Every migration, oldest first. Readers check the version by this, as Alembic is slow to load."""

metadata = MetaData()

# Not Alembic's usual name, so that the database can hold another application as well.
version = table("anchorrank_version", column("version_num"))

# SQLite numbers the rows only of a key that is spelled INTEGER, which has 64 bits there.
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
    Column("created", Moment, nullable=False),
    Column("pages", BigInteger, nullable=False),
    Column("links", BigInteger, nullable=False),
    Column("nodes", BigInteger, nullable=False),
    Column("edges", BigInteger, nullable=False),
    Column("hosts", BigInteger, nullable=False),
    Column("domains", BigInteger, nullable=False),
    Column("partial", Boolean, nullable=False),
)

runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("snapshot_id", ForeignKey("snapshots.id"), nullable=False),
    Column("started", Moment, nullable=False),
    Column("finished", Moment, nullable=False),
    Column("status", String(16), nullable=False),
    Column("held", CleanText),
    Column("options", JSON, nullable=False),
)

jobs = Table(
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

# With this one key a run only appends, and a node's history costs one look-up for each run.
# The rank is part of it since names that differ only in a NUL are one node here.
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

# Views that say what "latest" means, for users' views and our own queries alike.
current_runs = table("current_runs", column("id"), column("snapshot_id"))
current_jobs = table("current_jobs", column("id"))
current_rankings = table("current_rankings", column("id"))
