"""HITS beside SciPy's svds, its forms beside each other, and the other rankers' times."""

from functools import partial

import numpy as np
from scipy.sparse.linalg import svds

from anchorrank import ranking

from .harness import race, report
from .ranker_inputs import (
    PEER_COLUMNS,
    Web,
    against_peer,
    distance,
    real_webs,
    report_variants,
    seconds,
)


def main() -> None:
    webs = list(real_webs())
    rows = [_beside_svds(web) for web in webs]
    report("HITS beside SciPy's svds", ["work", *PEER_COLUMNS, "L1 distance"], rows)
    report_variants("Forms of HITS: iterations and time to a residual of 1e-10", webs, _forms)
    _report_others(webs)


def _beside_svds(web: Web) -> list[str]:
    ready = web.matrix.astype(np.float64)
    cells, ours, (_, _, (right,)) = against_peer(
        lambda: ranking.hits(web.fresh()), lambda: svds(ready, 1, rng=0), rounds=5
    )
    return [f"HITS, {web.name}", *cells, distance(ours.authorities, right / right.sum())]


def _forms(web: Web) -> dict:
    forms = {
        "plain": ranking.hits,
        "plain, from accelerated": partial(ranking.hits, warm_start=True),
        "unique and positive, ζ = 0.99": partial(ranking.hits, zeta=0.99),
        "accelerated": ranking.accelerated_hits,
    }
    if web.hosts is not None:
        forms["weighted"] = partial(ranking.weighted_hits, hosts=web.hosts)
    return {
        f"{name} ({solver})": partial(form, solver=solver)
        for name, form in forms.items()
        for solver in ("arnoldi", "power")
    }


def _report_others(webs: list[Web]) -> None:
    rankers = ranking.degree, ranking.salsa, ranking.harmonic, ranking.communities
    rows = []
    for web in webs:
        times = race({ranker.__name__: partial(ranker, web.matrix) for ranker in rankers}, 1)
        found = times["harmonic"].result
        error = f"{found.samples:,} sources, {found.standard_error / found.scores.max():.1%}"
        rows.append([web.name, *map(seconds, times.values()), error])
    columns = ["graph", *times, "harmonic: standard error at most, of the top score"]
    report("The other rankers", columns, rows)
