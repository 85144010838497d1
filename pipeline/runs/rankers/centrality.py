"""The rankers that count links and distances."""

from .... import ranking
from ..context import Assignment, Outcome, Score


def degree(assignment: Assignment) -> Outcome:
    degrees = ranking.degree(assignment.graph)
    names = ("indegree", "outdegree", "degree")
    return Outcome([Score(name, getattr(degrees, name)) for name in names])


def harmonic(assignment: Assignment) -> Outcome:
    result = ranking.harmonic(assignment.graph, samples=assignment.options.harmonic_samples)
    return Outcome(
        [Score("harmonic", result.scores)], {"error_bound": float(result.standard_error)}
    )
