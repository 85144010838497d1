"""Import a gzipped edge list of integers, as Common Crawl publishes, and rank it by PageRank.

``ID_MILLIONS="1 10 100 1000"`` adds a billion links, which need 16 GB of memory and 30 GB of disk.
"""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from isal import igzip

from .harness import WORK, report
from .link_table import LINKS_PER_URL
from .peaks import folder_bytes
from .steps import Steps, measure_steps
from .webgraph import host_starts, web_graph

MILLIONS = [int(size) for size in os.environ.get("ID_MILLIONS", "1 10 100").split()]
FILES = 8
TILE_LINKS = 1_000_000
TILE_NODES = TILE_LINKS // LINKS_PER_URL

_COLUMNS = ["Links", "Nodes", "Import", "PageRank", "Time per link", "Memory", "Disk", "Workspace"]


def main() -> None:
    # The first run compiles the kernels.
    _measure(1)
    report("A graph of integer ids", _COLUMNS, map(_row, MILLIONS))


def edge_list(millions: int) -> Path:
    """Return a folder of gzipped edge lists, generated on first use.

    The graph repeats one web-like tile of a million links. A link between hosts leads to the same
    page in a random tile, which joins the tiles.
    """
    folder = WORK / f"ids-{millions}-million"
    if not folder.exists():
        (draft := folder.with_suffix(".part")).mkdir(parents=True, exist_ok=True)
        tile = web_graph(TILE_NODES, TILE_LINKS).tocoo()
        hosts = np.searchsorted(host_starts(TILE_NODES), tile.coords, "right")
        write = partial(_write_tiles, draft, tile.coords, hosts[0] != hosts[1], millions)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(write, np.array_split(np.arange(millions), min(FILES, millions))))
        draft.rename(folder)
    return folder


def _write_tiles(folder: Path, links, is_external, tiles: int, numbers) -> None:
    """An id is its tile's number and five more digits, so most of the text is made only once."""
    lines = np.zeros(TILE_LINKS, "S4,S6,S4,S6")
    places = np.strings.zfill(np.arange(TILE_NODES).astype("S5"), 5)
    lines["f1"], lines["f3"] = (places + b"\t")[links[0]], (places + b"\n")[links[1]]
    names, external = np.arange(1, tiles + 1).astype("S4"), np.flatnonzero(is_external)
    with igzip.open(folder / f"part-{numbers[0]:05}.txt.gz", "wb", compresslevel=1) as file:
        for number in numbers:
            lines["f0"] = lines["f2"] = names[number]
            lines["f2"][external] = np.random.default_rng(number).choice(names, len(external))
            text = lines.view(np.uint8)
            file.write(text[text != 0].data)


def _measure(millions: int) -> tuple[Steps, int]:
    folder = WORK / "id-graph"
    try:
        return measure_steps(edge_list(millions), folder, ["pagerank"]), folder_bytes(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _row(millions: int) -> list[str]:
    steps, size = _measure(millions)
    links, halves = millions * 10**6, (steps.importing, steps.ranking)
    return [
        f"{links:,}",
        f"{links // LINKS_PER_URL:,}",
        *(f"{half.seconds:,.1f} s" for half in halves),
        f"{steps.seconds / links * 1e9:,.0f} ns",
        f"{steps.peak('all') / 1e9:.1f} GB",
        f"{(steps.peak('disk') + folder_bytes(edge_list(millions))) / 1e9:.2f} GB",
        f"{size / 1e9:.2f} GB",
    ]
