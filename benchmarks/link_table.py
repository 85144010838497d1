"""The generated web-like graph as a table of URLs, with a few words of anchor text on each link."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .harness import WORK
from .webgraph import host_starts, link_batches

LINKS_PER_URL = 10
WORDS = 20_000


def link_table(links: int) -> Path:
    """Return a Parquet file of ``source``, ``target`` and ``anchor``, generated on first use."""
    path = WORK / f"links-{links}.parquet"
    if path.exists():
        return path
    WORK.mkdir(parents=True, exist_ok=True)
    nodes, rng = links // LINKS_PER_URL, np.random.default_rng(0)
    starts = host_starts(nodes)
    words = pa.array(
        "".join(letters) for letters in rng.choice(list("bdfgklmnprtaiou"), (WORDS, 7))
    )
    schema = pa.schema([(name, pa.string()) for name in ("source", "target", "anchor")])
    with pq.ParquetWriter(path.with_suffix(".part"), schema, compression="zstd") as writer:
        for sources, targets in link_batches(nodes, links):
            # Most anchors are their target's own two words, and some have a common word.
            common = np.minimum(rng.zipf(1.3, len(targets)), WORDS - 1)
            second = np.where(rng.random(len(targets)) < 0.7, targets // 7 % WORDS, common)
            anchors = pc.binary_join_element_wise(
                words.take(targets % WORDS), words.take(second), " "
            )
            writer.write(
                pa.table([urls_of(sources, starts), urls_of(targets, starts), anchors], schema)
            )
    return path.with_suffix(".part").rename(path)


def urls_of(nodes: np.ndarray, starts: np.ndarray) -> pa.Array:
    hosts = np.searchsorted(starts, nodes, "right") - 1
    pages = nodes - starts[hosts]
    host, domain, folder, page = (
        pa.array(numbers).cast(pa.string())
        for numbers in (hosts % 3, hosts // 3, pages // 50, pages)
    )
    return pc.binary_join_element_wise(
        "https://host",
        host,
        ".site-",
        domain,
        ".test/section-",
        folder,
        "/page-",
        page,
        ".html",
        "",
    )
