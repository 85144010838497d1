"""The exported tables, as streams of Arrow record batches."""

import logging
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import NotFoundError, UsageError
from ...storage.graph_types import TEMPLATE, LinkFlag
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import UrlStore
from ...storage.sql.records import Ranking
from ...storage.workspace import Workspace
from ..matrices.adjacency import build_graph
from ..matrices.options import GraphOptions
from ..results.pages import PAGES, PageRows
from ..results.vectors import score_batches
from ..runs.stored_inputs import NamedTensor, run_tensor
from .options import ExportOptions, TableName
from .selection import Selection

logger = logging.getLogger(__name__)

ROWS_PER_BATCH = 1 << 16
_TEXTS_PER_BATCH = 1 << 10

_TEXT = pa.large_string()
_ENDS = [("source", _TEXT), ("target", _TEXT)]
_WEIGHT = [("weight", pa.float64())]
_TENSOR = pa.schema([*_ENDS, ("term", _TEXT), ("links", pa.int64()), ("value", pa.float64())])
_SCORES = pa.schema(
    [
        *((name, _TEXT) for name in ("score_name", "level", "links", "topic", "node")),
        ("score", pa.float64()),
        ("rank", pa.int64()),
        ("run_id", pa.int64()),
    ]
)

_RELS = (LinkFlag.NOFOLLOW, LinkFlag.SPONSORED, LinkFlag.UGC)
_REGIONS = (LinkFlag.NAV, LinkFlag.HEADER, LinkFlag.FOOTER)


def to_arrow(
    workspace: Workspace, what: TableName, options: ExportOptions = ExportOptions()
) -> pa.Table:
    """Return the pages, links, graph, scores or tensor as an Arrow table, as ``export`` writes it.

    >>> from anchorrank.pipeline import to_arrow
    >>> from anchorrank.storage import Workspace
    >>> to_arrow(Workspace(), "pages").column_names[:3]
    ['url', 'title', 'http_status']
    """
    options.check(what)
    return read_table(Selection(workspace, options), what).read_all()


def to_pandas(
    workspace: Workspace, what: TableName, options: ExportOptions = ExportOptions()
) -> Any:
    """Like ``to_arrow``, but return a pandas ``DataFrame``."""
    if find_spec("pandas") is None:
        raise UsageError("a data frame needs pandas.", "Install it with `pip install pandas`.")
    return to_arrow(workspace, what, options).to_pandas()


def read_table(selection: Selection, what: str) -> pa.RecordBatchReader:
    match what:
        case "pages":
            return page_rows(selection.page_rows(), with_text=selection.options.text)
        case "links":
            return link_rows(selection.snapshot())
        case "graph":
            return edge_rows(selection.graph_snapshot(), selection.graph_options())
        case "scores":
            return _stream(_SCORES, _score_columns(selection.workspace, selection.rankings()))
        case "tensor":
            return _stream(_TENSOR, _tensor_columns(read_tensor(selection)))
    raise UsageError(
        f'there is no table "{what}".', f"Choose from: {', '.join(get_args(TableName))}."
    )


def page_rows(rows: PageRows, *, with_text: bool) -> pa.RecordBatchReader:
    """Stream one row for each page node, in order of PageRank."""
    summary = rows.snapshot.summary
    if summary.format < 2 and summary.pages:
        logger.info("%s", summary.reimport_note("The columns capture_date and noindex"))
    schema = PAGES.append(pa.field("text", _TEXT)) if with_text else PAGES
    return _stream(schema, _page_columns(rows, with_text=with_text))


def link_rows(snapshot: Snapshot) -> pa.RecordBatchReader:
    """Stream every link as it was found. Its ends are the URLs as written, before folding."""
    described = [(name, _TEXT) for name in ("anchor", "rel", "region")]
    weight = _WEIGHT * snapshot.summary.has_weights
    schema = pa.schema([*_ENDS, *described, *weight, ("template", pa.bool_())])
    return _stream(schema, _link_columns(snapshot))


def edge_rows(snapshot: Snapshot, options: GraphOptions) -> pa.RecordBatchReader:
    """Stream the edges that the rankers use, ordered by source and then by target."""
    schema = pa.schema(_ENDS + _WEIGHT * (options.weighted or snapshot.summary.has_weights))
    graph, names = build_graph(snapshot, options), snapshot.names(options.level)
    columns = (
        {
            "source": _decode_names(names, _rows_of(graph.indptr, rows)),
            "target": _decode_names(names, graph.indices[rows]),
            "weight": graph.data[rows],
        }
        for rows in in_batches(graph.nnz)
    )
    return _stream(schema, columns)


def read_tensor(selection: Selection) -> NamedTensor:
    snapshot = selection.snapshot()
    if not snapshot.summary.has_anchors:
        raise NotFoundError(
            "this snapshot has no anchor text, so it has no tensor.",
            "Crawl, or import archives or a link table with a column of anchors.",
        )
    options = selection.options
    return run_tensor(selection.workspace, snapshot, run=options.run, level=options.level)


def in_batches(count: int, size: int | None = None) -> Iterator[slice]:
    size = size or ROWS_PER_BATCH
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))


def _stream(schema: pa.Schema, columns: Iterator[dict[str, object]]) -> pa.RecordBatchReader:
    """Make a reader of the columns that the schema names, and leave out the others."""
    batches = (pa.RecordBatch.from_pydict(batch, schema) for batch in columns)
    return pa.RecordBatchReader.from_batches(schema, batches)


def _page_columns(rows: PageRows, *, with_text: bool) -> Iterator[dict[str, object]]:
    order, snapshot = rows.order(), rows.snapshot
    for part in in_batches(len(order), _TEXTS_PER_BATCH if with_text else None):
        nodes = order[part]
        batch = rows.take(nodes)
        columns = dict(zip(batch.schema.names, batch.columns, strict=True))
        if with_text:
            pages = (snapshot.pages.get(node) if snapshot.crawled[node] else None for node in nodes)
            columns["text"] = [page and page.text for page in pages]
        yield columns


def _link_columns(snapshot: Snapshot) -> Iterator[dict[str, object]]:
    rels, regions = _flag_names(_RELS, ""), _flag_names(_REGIONS, "content")
    for part in snapshot.links.scan():
        for links in part.to_batches(ROWS_PER_BATCH):
            yield {
                "source": _as_written(snapshot, links["source"], links["source_alias"]),
                "target": _as_written(snapshot, links["target"], links["target_alias"]),
                "anchor": links["anchor"].fill_null(""),
                "rel": rels.take(links["flags"]),
                "region": regions.take(links["flags"]),
                "weight": links["weight"].fill_null(1.0),
                "template": links["flags"].to_numpy() & TEMPLATE != 0,
            }


def _flag_names(flags: tuple[LinkFlag, ...], default: str) -> pa.Array:
    """For each value of the flag byte, list the names of the ``flags`` that are set in it."""
    names = (" ".join(str(flag.name) for flag in flags if byte & flag) for byte in range(256))
    return pa.array([name.lower() or default for name in names], _TEXT)


def _as_written(snapshot: Snapshot, nodes: pa.Array, aliases: pa.Array) -> pa.Array:
    urls = _decode_names(snapshot.names(), nodes)
    if aliases.null_count == len(aliases):
        return urls
    folded = _decode_names(snapshot.aliases, aliases.drop_null())
    return pc.replace_with_mask(urls, aliases.is_valid(), folded)


def _decode_names(names: UrlStore, nodes: pa.Array | NDArray[np.integer]) -> pa.Array:
    """Decode each distinct name only once, because neighbouring links share most of their ends."""
    coded = pc.dictionary_encode(nodes)
    return names.names(coded.dictionary).take(coded.indices)


def _rows_of(starts: NDArray[np.integer], entries: slice) -> NDArray[np.intp]:
    positions = np.arange(entries.start, entries.stop, dtype=starts.dtype)
    return np.searchsorted(starts, positions, "right") - 1


def _score_columns(workspace: Workspace, rankings: list[Ranking]) -> Iterator[dict[str, object]]:
    for ranking in rankings:
        for batch in score_batches(workspace, ranking):
            yield {
                field.name: batch[field.name].cast(field.type)
                if field.name in batch.schema.names
                else pa.repeat(pa.scalar(getattr(ranking, field.name), field.type), len(batch))
                for field in _SCORES
            }


def _tensor_columns(tensor: NamedTensor) -> Iterator[dict[str, object]]:
    names, spellings = tensor.names, pa.array(tensor.terms, _TEXT)
    sources, targets, terms = tensor.array.coords
    for rows in in_batches(tensor.array.nnz):
        yield {
            "source": _decode_names(names, sources[rows]),
            "target": _decode_names(names, targets[rows]),
            "term": spellings.take(terms[rows]),
            "links": tensor.counts[rows],
            "value": tensor.array.data[rows],
        }
