"""TOPHITS beside pyttb, also at the paper's size, and how many distinct topics a setting finds."""

from functools import partial

import numpy as np
import pyttb
from scipy.sparse import coo_array

from anchorrank.pipeline.matrices.anchor_tensor import build_tensor
from anchorrank.pipeline.matrices.options import TensorOptions
from anchorrank.ranking import tophits

from .harness import profile, race, report
from .ranker_inputs import PEER_COLUMNS, against_peer, docweb_snapshot, seconds

SETTINGS = {
    "greedy": {},
    "als": {"solver": "als"},
    "nonnegative": {"solver": "nonnegative"},
    "greedy, balance 0.5": {"balance": 0.5},
    "greedy, balance 0.75": {"balance": 0.75},
}


def main() -> None:
    crawled = build_tensor(docweb_snapshot()).array
    whole = build_tensor(docweb_snapshot(), TensorOptions(crawled_by="any")).array
    large = _paper_sized()
    rows = [_beside_pyttb("docweb, all targets", whole, 5), _beside_pyttb("50,000³", large, 0)]
    columns = ["tensor", "non-zeros", *PEER_COLUMNS, "our fit", "peer's fit"]
    report("TOPHITS, 20 factors, beside pyttb's cp_als", columns, rows)
    rows = [
        [name, profile(partial(tophits, tensor), rounds=1)]
        for name, tensor in (("docweb, all targets", whole), ("50,000³", large))
    ]
    report("Profile of TOPHITS", ["", "share of the calling thread's time"], rows)
    rows = [
        [name, setting, len(run.result.repeats()), f"{run.result.fit:.3f}", seconds(run)]
        for name, tensor in (("docweb, crawled hosts", crawled), ("docweb, all targets", whole))
        for setting, run in race(_settings(tensor), 1).items()
    ]
    columns = ["tensor", "setting", "distinct topics", "fit to its own tensor", "time"]
    report("TOPHITS settings, 20 factors", columns, rows)


def _settings(tensor: coo_array) -> dict:
    return {name: partial(tophits, tensor, **options) for name, options in SETTINGS.items()}


def _beside_pyttb(name: str, tensor: coo_array, rounds: int) -> list[str]:
    ready = pyttb.sptensor(np.transpose(tensor.coords), tensor.data[:, None], tensor.shape)

    def peer():
        np.random.seed(0)  # pyttb draws its start from NumPy's global generator.
        return pyttb.cp_als(ready, 20, printitn=0)[2]["fit"]

    cells, ours, peer_fit = against_peer(lambda: tophits(tensor), peer, rounds)
    return [name, f"{tensor.nnz:,}", *cells, f"{ours.fit:.3f}", f"{peer_fit:.3f}"]


def _paper_sized(side: int = 50_000, entries: int = 500_000, topics: int = 200) -> coo_array:
    """Topics of falling size, each with its own order of hubs, authorities and terms by Zipf."""
    rng, draws = np.random.default_rng(0), 3 * entries
    topic = ((topics + 1) ** rng.random(draws)).astype(int) - 1
    ranks = (side ** rng.random((3, draws))).astype(int)
    coords = (ranks + rng.integers(0, side, (3, topics))[:, topic]) % side
    keys, counts = np.unique(np.ravel_multi_index(coords, (side,) * 3), return_counts=True)
    kept = np.sort(rng.choice(len(keys), entries, replace=False))
    coords = np.unravel_index(keys[kept], (side,) * 3)
    return coo_array((1 + np.log(counts[kept]), coords), shape=(side,) * 3)
