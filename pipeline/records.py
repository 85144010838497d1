"""The records from the database that the public functions of the pipeline return."""

from ..storage.sql.records import (
    CategoryMatch,
    HistoryPoint,
    NodeScore,
    RankedNode,
    RankerReport,
    Run,
    TermScore,
)

__all__ = [
    "CategoryMatch",
    "HistoryPoint",
    "NodeScore",
    "RankedNode",
    "RankerReport",
    "Run",
    "TermScore",
]
