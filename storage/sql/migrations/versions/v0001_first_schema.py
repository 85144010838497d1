"""The first schema."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_VIEWS = {
    "current_runs": """
        SELECT id, snapshot_id FROM runs
        WHERE held IS NULL AND snapshot_id = (
            SELECT max(r.snapshot_id) FROM runs r JOIN jobs j ON j.run_id = r.id
            WHERE r.held IS NULL AND j.status = 'done')""",
    "current_jobs": """
        SELECT max(j.id) AS id FROM current_runs r JOIN jobs j ON j.run_id = r.id
        WHERE j.status = 'done' GROUP BY j.ranker, j.level, j.links""",
    "current_rankings": """
        SELECT max(k.id) AS id
        FROM current_runs r JOIN jobs j ON j.run_id = r.id JOIN rankings k ON k.job_id = j.id
        GROUP BY k.score_name, j.level, j.links, k.topic""",
    "latest_scores": """
        SELECT k.score_name, j.level, j.links, k.topic, n.name AS node, s.score, s.rank, j.run_id
        FROM rankings k JOIN jobs j ON j.id = k.job_id
        JOIN scores s ON s.ranking_id = k.id JOIN nodes n ON n.id = s.node_id
        WHERE k.id IN (SELECT id FROM current_rankings)""",
    "score_history": """
        SELECT k.score_name, j.level, j.links, k.topic, n.name AS node, s.score, s.rank, j.run_id,
            r.snapshot_id, r.finished
        FROM runs r JOIN jobs j ON j.run_id = r.id JOIN rankings k ON k.job_id = j.id
        JOIN scores s ON s.ranking_id = k.id JOIN nodes n ON n.id = s.node_id
        WHERE r.held IS NULL""",
    "run_history": """
        SELECT r.id AS run_id, r.snapshot_id, r.started, r.finished, r.status, r.held, r.options,
            s.pages, s.links, s.hosts
        FROM runs r JOIN snapshots s ON s.id = r.snapshot_id""",
    "ranker_history": """
        SELECT run_id, ranker, level, links, status, reason, nodes, edges, iterations, residual,
            error_bound, fit, warm_start, seconds
        FROM jobs""",
    "latest_host_links": """
        SELECT a.name AS source, b.name AS target, h.weight, h.snapshot_id
        FROM host_links h JOIN nodes a ON a.id = h.source_id JOIN nodes b ON b.id = h.target_id
        WHERE h.snapshot_id = (SELECT max(snapshot_id) FROM current_runs)""",
    "latest_tensor": """
        SELECT j.level, a.name AS source, b.name AS target, t.term, t.links, t.value, j.run_id
        FROM jobs j JOIN tensor_entries t ON t.job_id = j.id
        JOIN nodes a ON a.id = t.source_id JOIN nodes b ON b.id = t.target_id
        WHERE j.id IN (SELECT id FROM current_jobs)""",
    "latest_factors": """
        SELECT j.ranker, j.level, j.links, f.factor, f.weight, f.repeat_of, e.role, e.name,
            e.score, e.rank, j.run_id
        FROM jobs j JOIN factors f ON f.job_id = j.id
        JOIN factor_entries e ON e.job_id = f.job_id AND e.factor = f.factor
        WHERE j.id IN (SELECT id FROM current_jobs)""",
    "latest_categories": """
        SELECT topic, level, seeds, matched, run_id FROM categories
        WHERE id IN (
            SELECT max(c.id) FROM current_runs r JOIN categories c ON c.run_id = r.id
            GROUP BY c.topic, c.level)""",
}


def upgrade() -> None:
    _create_runs()
    _create_jobs()
    _create_scores()
    _create_links()
    _create_factors()
    for name, query in _VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")


def _required(name: str, *details: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *details, nullable=False, **options)


def _create_runs() -> None:
    op.create_table(
        "owner",
        _required("workspace", sa.String(32), primary_key=True),
        _required("token", sa.String(32)),
    )
    counts = ("pages", "links", "nodes", "edges", "hosts", "domains")
    op.create_table(
        "snapshots",
        _required("id", sa.Integer, primary_key=True, autoincrement=False),
        _required("created", sa.DateTime(timezone=True)),
        *(_required(name, sa.BigInteger) for name in counts),
        _required("partial", sa.Boolean),
    )
    op.create_table(
        "runs",
        _required("id", sa.Integer, primary_key=True, autoincrement=False),
        _required("snapshot_id", sa.Integer, sa.ForeignKey("snapshots.id")),
        _required("started", sa.DateTime(timezone=True)),
        _required("finished", sa.DateTime(timezone=True)),
        _required("status", sa.String(16)),
        sa.Column("held", sa.Text),
        _required("options", sa.JSON),
    )


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        _required("id", sa.Integer, primary_key=True),
        _required("run_id", sa.Integer, sa.ForeignKey("runs.id"), index=True),
        _required("ranker", sa.String(64)),
        *(_required(name, sa.String(16)) for name in ("level", "links", "status")),
        sa.Column("reason", sa.Text),
        sa.Column("nodes", sa.BigInteger),
        sa.Column("edges", sa.BigInteger),
        sa.Column("iterations", sa.Integer),
        *(sa.Column(name, sa.Double) for name in ("residual", "error_bound", "fit")),
        _required("warm_start", sa.Boolean),
        _required("seconds", sa.Double),
    )
    op.create_table(
        "categories",
        _required("id", sa.Integer, primary_key=True),
        _required("run_id", sa.Integer, sa.ForeignKey("runs.id"), index=True),
        _required("topic", sa.Text),
        _required("level", sa.String(16)),
        _required("seeds", sa.BigInteger),
        _required("matched", sa.BigInteger),
    )


def _create_scores() -> None:
    op.create_table(
        "rankings",
        _required("id", sa.Integer, primary_key=True),
        _required("job_id", sa.Integer, sa.ForeignKey("jobs.id"), index=True),
        _required("score_name", sa.String(128)),
        sa.Column("topic", sa.Text),
        _required("stored", sa.BigInteger),
        _required("file", sa.String(128)),
        sa.Column("mass", sa.Double),
    )
    op.create_table(
        "nodes",
        _required("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        _required("level", sa.String(16)),
        _required("name", sa.Text),
        # A B-tree in PostgreSQL takes no key over 2,700 bytes, and some URLs are longer.
        sa.Index("ix_nodes_name", "name", postgresql_using="hash"),
    )
    op.create_table(
        "scores",
        _required("ranking_id", sa.Integer, primary_key=True),
        _required("node_id", sa.BigInteger, primary_key=True),
        _required("rank", sa.Integer, primary_key=True),
        _required("score", sa.Double),
        sqlite_with_rowid=False,
    )


def _create_links() -> None:
    op.create_table(
        "host_links",
        _required("snapshot_id", sa.Integer),
        _required("source_id", sa.BigInteger),
        _required("target_id", sa.BigInteger),
        _required("weight", sa.Double),
        sa.Index("ix_host_links_ends", "snapshot_id", "source_id", "target_id"),
    )
    op.create_table(
        "tensor_entries",
        _required("job_id", sa.Integer),
        _required("source_id", sa.BigInteger),
        _required("target_id", sa.BigInteger),
        _required("term", sa.Text),
        _required("links", sa.BigInteger),
        _required("value", sa.Double),
        sa.Index("ix_tensor_entries_ends", "job_id", "source_id", "target_id"),
    )


def _create_factors() -> None:
    op.create_table(
        "factors",
        _required("job_id", sa.Integer, sa.ForeignKey("jobs.id"), primary_key=True),
        _required("factor", sa.Integer, primary_key=True),
        _required("weight", sa.Double),
        sa.Column("repeat_of", sa.Integer),
    )
    op.create_table(
        "factor_entries",
        _required("job_id", sa.Integer, primary_key=True),
        _required("factor", sa.Integer, primary_key=True),
        _required("role", sa.String(16), primary_key=True),
        _required("rank", sa.Integer, primary_key=True),
        _required("name", sa.Text),
        _required("score", sa.Double),
    )
