"""TOPHITS beside pyttb on real tensors and a noisy one, and its solvers beside each other."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from urllib.parse import unquote

import numpy as np
import pyttb
from scipy.sparse import coo_array

from anchorrank.pipeline.matrices.anchor_tensor import build_tensor
from anchorrank.pipeline.matrices.options import TensorOptions
from anchorrank.ranking import tophits

from .harness import DATA, race, report
from .ranker_inputs import PEER_COLUMNS, against_peer, docweb_snapshot, seconds

SETTINGS = {
    "auto": {},
    "greedy": {"solver": "greedy"},
    "als": {"solver": "als"},
    "nonnegative": {"solver": "nonnegative"},
    "greedy, balance 0.5": {"solver": "greedy", "balance": 0.5},
}


def main() -> None:
    tensors = dict(_tensors())
    rows = [_beside_pyttb(name, tensor) for name, tensor in tensors.items()]
    columns = ["tensor", "non-zeros", *PEER_COLUMNS, "our fit", "peer's fit"]
    report("TOPHITS, 20 factors, beside pyttb's cp_als", columns, rows)
    calls = {name: partial(tophits, tensors["docweb, paper"], **o) for name, o in SETTINGS.items()}
    rows = [
        [setting, len(run.result.repeats()), f"{run.result.fit:.3f}", seconds(run)]
        for setting, run in race(calls, 1).items()
    ]
    columns = ["setting", "distinct topics", "fit to its own tensor", "time"]
    report("TOPHITS settings, 20 factors of docweb's paper tensor", columns, rows)


def _tensors() -> Iterator[tuple[str, coo_array]]:
    snapshot = docweb_snapshot()
    agreed = TensorOptions(crawled_by="any", link_filter="inter-domain", consensus=True, min_hubs=2)
    yield "docweb, consensus", build_tensor(snapshot, agreed, skip_boilerplate=True).array
    yield "docweb, paper", build_tensor(snapshot, TensorOptions(crawled_by="any")).array
    if (DATA / "graphs" / "wikispeedia-links.tsv").exists():
        yield "Wikispeedia", _wikispeedia()
    else:
        print(f"Skipping Wikispeedia, which is not in {DATA}.")
    yield "50,000³, mostly noise", _paper_sized()


def _beside_pyttb(name: str, tensor: coo_array) -> list[str]:
    ready = pyttb.sptensor(np.transpose(tensor.coords), tensor.data[:, None], tensor.shape)

    def peer():
        np.random.seed(0)  # pyttb draws its start from NumPy's global generator.
        return pyttb.cp_als(ready, 20, printitn=0)[2]["fit"]

    cells, ours, peer_fit = against_peer(lambda: tophits(tensor), peer, rounds=0)
    return [name, f"{tensor.nnz:,}", *cells, f"{ours.fit:.4f}", f"{peer_fit:.4f}"]


def _wikispeedia() -> coo_array:
    """Its links have no anchors, so each carries the words of its target's title and subjects."""

    def rows(path: str) -> list[list[str]]:
        lines = unquote((DATA / path).read_text("utf-8")).splitlines()
        return [line.split("\t") for line in lines if line and line[0] != "#"]

    def words(text: str) -> set[str]:
        return set(re.findall(r"[^\W_]+", text.lower()))

    subjects, articles, terms = defaultdict(set), {}, {}
    for article, subject in rows("topics/wikispeedia-categories.tsv"):
        subjects[article] |= words(subject.removeprefix("subject."))
    entries = []
    for ends in rows("graphs/wikispeedia-links.tsv"):
        source, target = (articles.setdefault(end, len(articles)) for end in ends)
        carried = sorted(words(ends[1]) | subjects[ends[1]])
        entries += [(source, target, terms.setdefault(word, len(terms))) for word in carried]
    shape = len(articles), len(articles), len(terms)
    return coo_array((np.ones(len(entries)), tuple(np.transpose(entries))), shape)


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
