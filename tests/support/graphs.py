"""Graphs for the rankers' tests."""

import gzip
from functools import cache

import numpy as np
from scipy.sparse import csr_array, load_npz

from .shared import shared_file

REAL = ["hollins-links.tsv.gz", "wikispeedia-links.tsv", "web-Google_10k.txt"]


def from_edges(edges, size=None):
    ends = np.array(edges, np.int32).reshape(-1, 2).T
    size = ends.max() + 1 if size is None else size
    return csr_array((np.ones(len(edges)), ends), shape=(size, size))


def from_successors(text):
    """Read ``1→2,3; 2→1``, where pages are numbered from 1."""
    rows = (row.split("→") for row in text.split(";"))
    return from_edges([(int(a) - 1, int(b) - 1) for a, targets in rows for b in targets.split(",")])


TEN_PAGES = from_successors("1→4; 2→1,3,6; 3→2; 4→2,5; 5→1; 6→3,4,5; 7→9; 8→7,9,10; 9→8,10; 10→8")
FIFTEEN_PAGES = from_successors(
    "1→2,3,4,8,11; 2→1,3,4,6,7,8; 3→6,11; 4→2,3,11; 5→1,3,6,7,11; 6→7,8,10,13; 7→3,8,9,10;"
    "8→1,3,10,13; 9→6,7,10,13,14; 10→5,9,11,13,14,15; 11→5,12; 12→4,5,13; 13→4,5,15; 14→13,15; 15→6"
)


def random_graph(seed, size=120, links=400, weighted=False):
    """Skewed in-degrees, self-links, a quarter of the nodes dangling, and a trap of two nodes."""
    rng = np.random.default_rng(seed)
    order = rng.permutation(size)
    sources = np.append(rng.integers(2, size * 3 // 4, links), [0, 1])
    targets = np.append((size * rng.random(links) ** 2).astype(int), [1, 0])
    matrix = csr_array((np.ones(links + 2), (order[sources], order[targets])), shape=(size, size))
    matrix.data = rng.uniform(0.1, 5, matrix.nnz) if weighted else np.ones(matrix.nnz)
    return matrix


@cache
def real_graph(name):
    path = shared_file(f"data/graphs/{name}")
    if path.suffix == ".npz":
        return load_npz(path)
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        rows = [line.split() for line in lines if line.strip() and line[0] != "#"]
    names = [name for row in rows if row != ["source", "target"] for name in row]
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    return from_edges(np.reshape([numbers[name] for name in names], (-1, 2)))
