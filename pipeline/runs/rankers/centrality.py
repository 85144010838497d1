"""The rankers that count links and distances."""

from .... import ranking
from ..context import RankerContext, RankerOutput, Score


def degree(context: RankerContext) -> RankerOutput:
    degrees = ranking.degree(context.graph)
    names = ("indegree", "outdegree", "degree")
    return RankerOutput([Score(name, getattr(degrees, name)) for name in names])


def harmonic(context: RankerContext) -> RankerOutput:
    result = ranking.harmonic(context.graph, samples=context.options.harmonic_samples)
    return RankerOutput(
        [Score("harmonic", result.scores)], {"error_bound": float(result.standard_error)}
    )
