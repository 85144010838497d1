"""TOPHITS: the tensor of anchor terms, its factors, and what is kept of both."""

import numpy as np
import pyarrow as pa

from .... import ranking
from ....ranking.factors import Factors
from ....storage.ordering import Vector, best_first
from ....storage.run_folder import FactorArrays
from ....storage.snapshot.url_store import UrlStore
from ....storage.sql.records import Factor, TermScore
from ...matrices.anchor_tensor import AnchorTensor
from ...matrices.node_mapping import named_nodes
from ..bounds import FACTOR_ENTRIES_IN_FILES, FACTOR_ENTRIES_IN_SQL, heaviest_rows
from ..context import NothingToRankError, RankerContext, RankerOutput, convergence


def tophits(context: RankerContext) -> RankerOutput:
    options, summary = context.options, context.snapshot.summary
    if not summary.has_anchors:
        raise NothingToRankError("it needs anchor text, and the snapshot has none.")
    operand = context.matrices.tensor(partitioned=context.partitioned)
    if not operand.entries:
        raise NothingToRankError(_why_empty(context))
    factors = ranking.tophits(
        operand.tensor,
        options.factors,
        solver=options.tophits_solver,
        balance=options.balance,
        max_iterations=options.max_iterations,
    ).sparsified(FACTOR_ENTRIES_IN_FILES)
    tensor = operand.known
    return RankerOutput(
        figures=convergence(factors),
        factors=_described(factors, tensor, context.snapshot.names(context.job.level)),
        factor_arrays=_compacted(factors, tensor),
        tensor=_entries(tensor, options.keep_top),
    )


def _why_empty(context: RankerContext) -> str:
    level, options = context.job.level, context.options
    ways = ["--tensor-level page for topics within a site"] * (level != "page")
    ways += ["--crawled-by any to count targets that were not crawled"] * (
        options.crawled_by != "any"
    )
    ways += ["without --skip-boilerplate"] * options.skip_boilerplate
    kind = level if options.crawled_by == "any" else f"crawled {level}"
    advice = f" Try {', or '.join(ways)}." if ways else ""
    return f"no link joins one {kind} to another, so there are no {level} topics.{advice}"


def _described(factors: Factors, tensor: AnchorTensor, names: UrlStore) -> list[Factor]:
    first_of = {other: group[0] + 1 for group in factors.repeats() for other in group[1:]}
    described = []
    for number, weight in enumerate(factors.weights.tolist()):
        terms, term_scores = _leading(factors.terms[:, number])
        factor = Factor(
            factor=number + 1,
            weight=weight,
            terms=[TermScore(tensor.terms[k], s) for k, s in zip(terms, term_scores, strict=True)],
            authorities=named_nodes(names, *_leading(factors.authorities[:, number])),
            hubs=named_nodes(names, *_leading(factors.hubs[:, number])),
            repeat_of=first_of.get(number),
        )
        described.append(factor)
    return described


def _leading(column: Vector) -> tuple[list[int], list[float]]:
    """A factor's largest positive entries. The negative ones only correct an earlier factor."""
    best = best_first(column, FACTOR_ENTRIES_IN_SQL)
    best = best[column[best] > 0]
    return best.tolist(), column[best].tolist()


def _compacted(factors: Factors, tensor: AnchorTensor) -> FactorArrays:
    nodes = np.flatnonzero(factors.hubs.any(axis=1) | factors.authorities.any(axis=1))
    terms = np.flatnonzero(factors.terms.any(axis=1))
    return FactorArrays(
        weights=factors.weights,
        nodes=nodes,
        hubs=factors.hubs[nodes],
        authorities=factors.authorities[nodes],
        stems=np.array([tensor.stems[term] for term in terms], np.str_),
        terms=factors.terms[terms],
    )


def _entries(tensor: AnchorTensor, keep_top: int) -> pa.Table:
    rows = heaviest_rows(tensor.counts, keep_top)
    sources, targets, terms = (coords[rows] for coords in tensor.array.coords)
    return pa.table(
        {
            "source": sources,
            "target": targets,
            "term": pa.array(tensor.terms, pa.large_string()).take(terms),
            "links": tensor.counts[rows],
            "value": tensor.array.data[rows].astype(np.float64),
        }
    )
