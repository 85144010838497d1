"""The PageRank family."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array

from .... import ranking
from ....storage.io.arrays import Ids
from ....storage.ordering import Vector
from ..context import NothingToRankError, RankerContext, RankerOutput, Score, convergence
from ..seed_sets import Category, WeightedSeeds


def pagerank(context: RankerContext) -> RankerOutput:
    options, seeds = context.options, context.seeds.teleport
    teleport = _seed_vector(context, seeds, "--teleport") if seeds else None
    hosts = _blocks(context) if options.solver == "blockrank" else None
    # What these two give depends on where they start, and BlockRank is itself a way to start.
    fresh = options.iterations or options.stable_top or hosts is not None
    start = None if fresh else context.warm_starts.vector(context.job, "pagerank")
    result = ranking.pagerank(
        context.graph,
        options.damping,
        options.tolerance,
        teleport=teleport,
        dangling=options.dangling,
        solver=options.solver,
        hosts=hosts,
        start=start,
        iterations=options.iterations,
        stable_top=options.stable_top,
        max_iterations=options.max_iterations,
    )
    figures = convergence(result) | {"warm_start": start is not None}
    return RankerOutput([Score("pagerank", result.scores)], figures)


def trustrank(context: RankerContext) -> RankerOutput:
    options, seeds = context.options, context.seeds.trusted
    if seeds is None:
        raise NothingToRankError("it needs trusted seeds: give --trusted FILE.")
    trusted = _seed_vector(context, seeds, "--trusted") > 0
    start = context.warm_starts.vector(context.job, "trustrank")
    result = ranking.trustrank(
        context.graph,
        trusted,
        options.damping,
        options.tolerance,
        start=start,
        max_iterations=options.max_iterations,
    )
    scores = [Score("trustrank", result.scores), Score("spam-mass", result.spam_mass)]
    return RankerOutput(scores, convergence(result) | {"warm_start": start is not None})


def topic_pagerank(context: RankerContext) -> RankerOutput:
    options, level = context.options, context.job.level
    if options.topics is None:
        raise NothingToRankError("it needs categories: give --topics FILE.")
    categories = [category for category in context.seeds.categories if category.matched(level)]
    if not categories:
        raise NothingToRankError(f"no seed in {options.topics.name} matches a {level}.")
    graph = context.graph
    teleports = _teleports([category.nodes(level) for category in categories], graph.size)
    start = _topic_starts(context, categories)
    result = ranking.topic_pagerank(
        graph,
        teleports,
        options.damping,
        options.tolerance,
        dangling=options.dangling,
        start=start,
        max_iterations=options.max_iterations,
    )
    scores = [
        Score("topic-pagerank", values, category.topic, float(mass), category.term_counts)
        for category, values, mass in zip(categories, result.scores.T, result.masses, strict=True)
    ]
    return RankerOutput(scores, convergence(result) | {"warm_start": start is not None})


def _seed_vector(context: RankerContext, seeds: WeightedSeeds, flag: str) -> Vector:
    level = context.job.level
    vector = seeds.vector(level, context.snapshot.size(level))
    if not vector.any():
        raise NothingToRankError(f"no entry of {flag} matches a {level}.")
    return vector


def _blocks(context: RankerContext) -> Ids:
    """BlockRank's blocks: a page's host, and a host's domain."""
    snapshot, level = context.snapshot, context.job.level
    if snapshot.summary.node_kind == "id":
        raise NothingToRankError("BlockRank needs hosts, and the nodes are plain ids.")
    if level == "page":
        return snapshot.groups("host")
    return snapshot.groups("domain")[snapshot.starts(level)[:-1]]


def _teleports(seeds: Sequence[Ids], size: int) -> csc_array:
    starts = np.cumsum([0, *map(len, seeds)])
    return csc_array((np.ones(starts[-1]), np.concatenate(seeds), starts), (size, len(seeds)))


def _topic_starts(context: RankerContext, categories: Sequence[Category]) -> Vector | None:
    """The topics' previous vectors, if any has one. A column of zeros starts afresh."""
    job = context.job
    starts, warm = np.zeros((context.snapshot.size(job.level), len(categories))), False
    for category, start in zip(categories, starts.T, strict=True):
        previous = context.warm_starts.vector(job, "topic-pagerank", category.topic)
        if previous is not None:
            start[:], warm = previous, True
    return starts if warm else None
