"""Write the table of URLs, which keeps what each URL returned and why it was folded."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ...storage.graph_types import FOLD_REASONS
from ...storage.io.arrays import Ids
from ...storage.io.atomic import replacing
from ...storage.snapshot.partitioned_table import part_path
from ...storage.snapshot.snapshot import URLS
from .batches import NONE, Batch, RowKind, mask_of
from .capture_selection import Captures, ChosenCaptures
from .folding.canonicalise import Canonicalisation
from .folding.context import FoldingContext
from .nodes import Nodes
from .scratch import SharedArrays
from .url_ids import UrlIds

VERDICTS = ("self", "believed", "other-host", "dead", "not-fetched", "different-content")

_ROWS_PER_PART = 500_000
_URL_COLUMNS = ("url", "folded_into", "redirect", "canonical")
_CAPTURE_COLUMNS = ("status", "time", "is_page", "redirect", "canonical", "noindex", "soft_404")


def canonical_verdicts(
    captures: Captures, folding: Canonicalisation, hosts: Ids
) -> NDArray[np.int8]:
    """Return what became of each capture's canonical, as an index into ``VERDICTS`` or NONE."""
    roots, urls = folding.roots, captures["url"]
    describing = captures[folding.describing[urls]]
    statuses = np.zeros(len(roots), np.int16)
    statuses[roots[describing["url"]]] = np.where(describing["soft_404"], 404, describing["status"])
    targets = roots[captures["canonical"]]
    conditions = [
        captures["canonical"] == NONE,
        targets == urls,
        targets == roots[urls],
        hosts[targets] != hosts[urls],
        statuses[targets] >= 400,
        statuses[targets] == 0,
    ]
    return np.select(conditions, range(NONE, len(VERDICTS) - 1), len(VERDICTS) - 1).astype(np.int8)


def write_url_table(
    draft: Path,
    chosen: ChosenCaptures,
    verdicts: NDArray[np.int8],
    folding: Canonicalisation,
    nodes: Nodes,
    context: FoldingContext,
) -> None:
    captures = chosen.captures
    in_sitemap = mask_of(len(nodes.is_alias), chosen.sitemap_entries)
    is_failure = captures["kind"] == RowKind.FAILED_REQUEST
    is_known = (
        is_failure | (captures["status"] > 0) | captures["is_page"] | (captures["redirect"] != NONE)
    )
    urls = np.flatnonzero(
        nodes.is_alias | in_sitemap | mask_of(len(in_sitemap), captures["url"][is_known])
    )
    rows, is_folded = np.searchsorted(urls, captures["url"][is_known]), folding.roots[urls] != urls

    def spread(values: NDArray[Any], missing: int) -> NDArray[Any]:
        column = np.full(len(urls), missing, values.dtype)
        column[rows] = values[is_known]
        return column

    arrays = SharedArrays.save(
        context.scratch,
        url=urls,
        node=nodes.node_of[urls],
        fold=np.where(is_folded, folding.reasons[urls], NONE),
        folded_into=np.where(is_folded, folding.steps[urls], NONE),
        canonical_verdict=spread(verdicts, NONE),
        in_sitemap=in_sitemap[urls],
        failure_batch=spread(np.where(is_failure, captures["batch"], NONE), NONE),
        failure_row=spread(captures["row"], NONE),
        **{
            name: spread(captures[name], NONE * (name in _URL_COLUMNS)) for name in _CAPTURE_COLUMNS
        },
    )
    (draft / "urls").mkdir()
    parts = [range(len(urls))[n : n + _ROWS_PER_PART] for n in range(0, len(urls), _ROWS_PER_PART)]
    batches = [each.batch for each in chosen.batches]
    write = partial(_write_part, draft, arrays, context.url_ids, batches)
    context.workers.map(write, parts, "Storing responses")


def _write_part(
    draft: Path, arrays: SharedArrays, url_ids: UrlIds, batches: list[Batch], part: range
) -> None:
    def stored(name: str) -> NDArray[Any]:
        return arrays[name][part.start : part.stop]

    def nullable(name: str, missing: int = NONE) -> pa.Array:
        return pa.array(stored(name), mask=stored(name) == missing)

    failures = np.full(len(part), None)
    for number in np.setdiff1d(stored("failure_batch"), [NONE]):
        rows = stored("failure_batch") == number
        texts = batches[number].captures()["failure"].take(stored("failure_row")[rows])
        failures[rows] = texts.to_pylist()
    columns = {
        **{name: url_ids.take(stored(name)) for name in _URL_COLUMNS},
        **{name: stored(name) for name in ("is_page", "noindex", "soft_404", "in_sitemap")},
        "node": nullable("node"),
        "fold": pa.array(FOLD_REASONS).take(nullable("fold")),
        "status": nullable("status", 0),
        "time": nullable("time", 0),
        "canonical_verdict": pa.array(VERDICTS).take(nullable("canonical_verdict")),
        "failure": pa.array(failures, pa.large_string()),
    }
    with replacing(part_path(draft / "urls", part, ".parquet")) as path:
        pq.write_table(pa.table(columns).select(URLS.names).cast(URLS), path, compression="zstd")
