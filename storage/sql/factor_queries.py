"""Read TOPHITS factors, HITS communities and clusters."""

from collections import defaultdict

from sqlalchemy import Connection, select

from .records import Factor, NodeScore, TermScore
from .schema import factor_entries, factors


def read_factors(connection: Connection, task_id: int, size: int) -> list[Factor]:
    """Return a task's factors in order, each with its top ``size`` terms and nodes (0 for all)."""
    entries = select(*factor_entries.c["factor", "role", "name", "score"])
    entries = entries.where(factor_entries.c.job_id == task_id).order_by(factor_entries.c.rank)
    if size:
        entries = entries.where(factor_entries.c.rank <= size)
    best = defaultdict(list)
    for factor, role, name, score in connection.execute(entries):
        best[factor, role].append((name, score))
    rows = connection.execute(
        select(factors).where(factors.c.job_id == task_id).order_by(factors.c.factor)
    )
    return [
        Factor(
            factor=row.factor,
            weight=row.weight,
            terms=[TermScore(*entry) for entry in best[row.factor, "term"]],
            authorities=[NodeScore(*entry) for entry in best[row.factor, "authority"]],
            hubs=[NodeScore(*entry) for entry in best[row.factor, "hub"]],
            repeat_of=row.repeat_of,
        )
        for row in rows
    ]
