"""Interpreted and compiled kernels give the same bits, and each is used when it should be."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse import random_array
from support.demo import write_demo_warc
from support.graphs import random_graph

from anchorrank import jit, ranking
from anchorrank.app.demo_web.sites import CATEGORIES, TRUSTED
from anchorrank.pipeline import RankOptions, import_files, rank
from anchorrank.search import SearchOptions, search
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow


def in_both_ways(compute, monkeypatch):
    compiled = compute("compiled")
    monkeypatch.setattr(jit._Kernel, "_may_interpret", lambda _: True)
    return compiled, compute("interpreted")


def test_a_workspace_has_the_same_bytes_and_answers(tmp_path, monkeypatch):
    warc = write_demo_warc(tmp_path / "demo.warc.gz")

    def compute(name):
        workspace = Workspace(tmp_path / name)
        import_files(workspace, [warc])
        assert not rank(workspace, RankOptions(topics=CATEGORIES, trusted=TRUSTED)).failed
        stored = [*workspace.snapshots.rglob("*.*"), *(workspace.path / "runs").rglob("*.*")]
        files = {
            path.relative_to(workspace.path): path.read_bytes()
            for path in stored
            if path.is_file() and path.suffix != ".json"
        }
        methods = ("default", "hits", "weighted-hits", "salsa")
        return files, [search(workspace, "jaguar cars", SearchOptions(by=each)) for each in methods]

    (files, answers), (other_files, other_answers) = in_both_ways(compute, monkeypatch)
    assert len(files) > 50
    assert [name for name in files if files[name] != other_files[name]] == []
    assert answers == other_answers


@pytest.mark.parametrize("weighted", [False, True])
def test_the_rankers_give_the_same_bits(weighted, monkeypatch):
    matrix, seeds = random_graph(3, weighted=weighted), np.eye(120)[:, :9]
    tensor = random_array((12, 12, 30), density=0.05, rng=1)

    def compute(_):
        arrays = [
            ranking.pagerank(matrix).scores,
            ranking.pagerank(matrix, solver="power").scores,
            ranking.topic_pagerank(matrix, seeds).scores,
            ranking.hits(matrix).authorities,
            ranking.salsa(matrix).authorities,
            ranking.weighted_hits(matrix, np.arange(120) // 4).authorities,
            ranking.harmonic(matrix).scores,
            ranking.tophits(tensor, 2, 1e-3).terms,
        ]
        return [array.tobytes() for array in arrays]

    compiled, interpreted = in_both_ways(compute, monkeypatch)
    assert compiled == interpreted


def test_numba_is_imported_only_for_a_large_input_or_a_busy_kernel():
    script = """
import sys
import numpy as np
from scipy.sparse import eye_array
from anchorrank import jit, ranking

ranking.pagerank(eye_array(50, k=1, format="csr"))
assert "numba" not in sys.modules

@jit.kernel
def first(values):
    return values[0]

if sys.argv[1] == "busy":
    jit.SECONDS_BEFORE_COMPILING = 1e-3
    while "numba" not in sys.modules:
        first(np.ones(1))
else:
    first(np.ones(jit.SMALL_BYTES))
assert first.signatures
"""
    for case in ("busy", "large"):
        subprocess.run([sys.executable, "-c", script, case], check=True, timeout=120)
