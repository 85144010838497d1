"""A user's function as a ranker."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from ....errors import InputError
from ....ranking.graph import as_local
from ....ranking.results import HubsAndAuthorities
from ....storage.ordering import Vector
from ..context import RankerContext, RankerOutput, Score, convergence


def run_plugin(function: Callable[..., Any], context: RankerContext) -> RankerOutput:
    name, level = context.task.ranker, context.task.level
    # A copy, because later tasks use the same graph.
    matrix = as_local(context.graph, name).matrix.astype(np.float64, copy=True)
    size, extras = matrix.shape[0], {}
    if "names" in inspect.signature(function).parameters:
        extras["names"] = context.snapshot.names(level).names(np.arange(size))
    result = function(matrix, **extras)
    if isinstance(result, HubsAndAuthorities):
        vectors = {f"{name}-authority": result.authorities, f"{name}-hub": result.hubs}
    else:
        vectors = {name: getattr(result, "scores", result)}
    scores = [Score(key, _checked_scores(name, values, size)) for key, values in vectors.items()]
    return RankerOutput(scores, convergence(result))


def _checked_scores(name: str, values: Any, size: int) -> Vector:
    advice = f"Return one finite number for each of the {size:,} nodes."
    try:
        vector = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        vector = np.empty(())
    if not vector.ndim:
        raise InputError(f"{name} returned a {type(values).__name__}.", advice)
    if vector.shape not in ((size,), (size, 1), (1, size)):
        raise InputError(f"{name} returned an array of shape {vector.shape}.", advice)
    if not np.isfinite(vector).all():
        raise InputError(f"{name} returned a score that is NaN or infinite.", advice)
    return vector.ravel()
