"""The graphs that the rankers are timed on, and what every ranker benchmark reports."""

import ctypes
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array, load_npz

from anchorrank.pipeline import import_files
from anchorrank.pipeline.matrices.adjacency import build_graph
from anchorrank.storage import Workspace
from anchorrank.storage.snapshot.snapshot import Snapshot

from .docweb import prepare
from .harness import DATA, WORK, Timing, race, report

REST = 0.25
"""Seconds between calls, because OpenBLAS and OpenMP threads spin for a while after their work."""
PEER_COLUMNS = ["ours", "peer", "ratio", "our memory", "peer's memory"]


@dataclass(frozen=True)
class Web:
    name: str
    matrix: csr_array
    hosts: np.ndarray | None

    def fresh(self) -> csr_array:
        """The same arrays in a new matrix, on which SciPy has cached no check."""
        arrays = self.matrix.data, self.matrix.indices, self.matrix.indptr
        return csr_array(arrays, shape=self.matrix.shape)


def real_webs() -> Iterator[Web]:
    if (path := DATA / "graphs" / "cnr-2000.npz").exists():
        yield Web("cnr-2000", load_npz(path), None)
    else:
        print(f"Skipping cnr-2000: there is no {path}.")
    yield Web("docweb", build_graph(docweb_snapshot()), docweb_snapshot().groups("host"))


def docweb_workspace() -> Workspace:
    workspace = Workspace(WORK / "rankers")
    if not (workspace.exists and workspace.snapshot_ids()):
        import_files(workspace, prepare() / "warc")
    return workspace


@cache
def docweb_snapshot() -> Snapshot:
    return docweb_workspace().snapshot()


def against_peer(ours: Callable, peer: Callable, rounds: int) -> tuple[list[str], object, object]:
    """Return the cells of ``PEER_COLUMNS`` and both results. With 0 rounds the peer runs once."""
    ours()
    (own, own_memory), (other, other_memory) = _first_call(ours), _first_call(peer)
    if rounds:
        own, other = race({"ours": ours, "peer": peer}, rounds, REST).values()
    else:
        time.sleep(REST)
        own = race({"ours": ours}, 3)["ours"]
    cells = [seconds(own), seconds(other), f"{other.seconds / own.seconds:.1f}×"]
    return [*cells, f"{own_memory:,} MB", f"{other_memory:,} MB"], own.result, other.result


def report_variants(title: str, webs: list[Web], variants: Callable, rounds: int = 1) -> None:
    """A row for each of ``variants(web)``, which maps names to functions of a matrix."""
    columns = []
    for web in webs:
        calls = {name: partial(_on_fresh, call, web) for name, call in variants(web).items()}
        timings = race(calls, rounds).items()
        columns.append({name: f"{t.result.iterations} in {seconds(t)}" for name, t in timings})
    rows = [[name, *(cells.get(name, "no hosts") for cells in columns)] for name in columns[-1]]
    report(title, ["", *(web.name for web in webs)], rows)


def _on_fresh(call: Callable, web: Web) -> object:
    return call(web.fresh())


def seconds(timing: Timing) -> str:
    return f"{timing.seconds * 1000:.3g} ms" if timing.seconds < 1 else f"{timing.seconds:.3g} s"


def distance(one, other) -> str:
    """The largest L1 distance of two columns, to show that both sides gave the same answer."""
    error = np.abs(np.asarray(one) - other).sum(axis=0).max()
    if not error < 1e-6:
        raise RuntimeError(f"the answers differ by {error}")
    return f"{error:.0e}"


def _first_call(call: Callable) -> tuple[Timing, int]:
    """Time a call, and measure the megabytes that it adds to peak memory. Needs glibc."""
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before, start = _peak_kilobytes(), time.perf_counter()
    result = call()
    return Timing(time.perf_counter() - start, result), (_peak_kilobytes() - before) // 1000


def _peak_kilobytes() -> int:
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
