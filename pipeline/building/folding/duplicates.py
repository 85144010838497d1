"""Find the pages of a host that have the same content, and choose the URL that survives.

Two pages are duplicates if any of these holds:

- They have the same title, text, images and link targets.
- They have the same bytes, and their relative links lead to pages with the same bytes.
- They have the same bytes, and their URLs differ only in spelling or case.

Two pages that consist only of links are weak evidence, so their URLs must also have the same path.
Pages without even a link must have URLs that differ only in spelling.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ....storage.io.arrays import Ids
from ..batches import NONE, Mask
from ..capture_selection import Captures, NumberedBatch
from ..hashing import Hashes, combine, is_repeated
from ..scratch import SharedArrays
from ..spellings import index_file_pattern
from .context import FoldingContext

_SIGNATURE = np.dtype(
    [
        # Sums of the targets' hashes, each multiplied by a weight for the link's position.
        ("by_url", np.int64),
        ("by_payload", np.int64),
        # The sum of the weights of the links to the page itself, which `by_url` leaves out.
        ("self_weight", np.int64),
        # Another page with the same text that this page links to.
        ("linked_twin", np.int32),
        ("links", np.int32),
        ("live_links", np.int32),
    ]
)


@dataclass(frozen=True, slots=True)
class Duplicates:
    """Rows of the given pages: ``copies[i]`` is a duplicate of ``survivors[i]``."""

    copies: NDArray[np.int64]
    survivors: NDArray[np.int64]


def find_duplicates(pages: Captures, roots: Ids, context: FoldingContext) -> Duplicates:
    """Group pages that are sorted by URL. ``roots`` says where each link leads so far."""
    text_keys = combine(context.hosts[pages["url"]], pages["content"])
    rows = np.flatnonzero(is_repeated(text_keys) & (pages["content"] != 0))
    if not len(rows):
        return Duplicates(rows, rows)
    candidates = pages[rows]
    text_groups = np.unique(text_keys[rows], return_inverse=True)[1].astype(np.int32)
    signatures = _link_signatures(pages, candidates, text_groups, roots, context)
    groups = _connect(_keys(candidates, text_groups, signatures, context))

    preference = _preference(candidates, groups, signatures, roots, context)
    order = np.lexsort([*reversed(preference), groups])
    survivors = order[np.diff(groups[order], prepend=NONE) != 0][groups]
    is_copy = survivors != np.arange(len(rows))
    return Duplicates(rows[is_copy], rows[survivors[is_copy]])


def _keys(
    pages: Captures, text_groups: Ids, signatures: NDArray[np.void], context: FoldingContext
) -> list[Hashes]:
    """Return a key for each rule. Pages that share any key are duplicates."""
    spellings = context.caseless_spellings[pages["url"]]
    # A link to `#top` has another target on each copy, while a menu links all copies to one of
    # them. The two agree once a page's links to itself count as links to that one.
    twins = np.full(text_groups.max() + 1, NONE, np.int32)
    np.maximum.at(twins, text_groups, signatures["linked_twin"])
    own_target = np.where(twins == NONE, 1, context.caseless_spellings[twins])[text_groups]
    links = signatures["by_url"] + signatures["self_weight"] * own_target
    # A page without a digest matches no other by its bytes.
    payloads = np.where(pages["payload"] == 0, pages["url"], pages["payload"])
    scopes = np.select(
        [pages["has_own_text"], signatures["links"] > 0], [0, pages["path"]], spellings
    )
    return [
        combine(text_groups, scopes, pages["media"], links),
        combine(text_groups, scopes, payloads, signatures["by_payload"]),
        combine(text_groups, spellings, payloads),
    ]


def _connect(keys: list[Hashes]) -> Ids:
    """Number the connected components of rows, where equal keys connect two rows."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size, neighbours = len(keys[0]), []
    for key in keys:
        _, firsts, groups = np.unique(key, return_index=True, return_inverse=True)
        neighbours.append(firsts[groups])
    edges = np.tile(np.arange(size), len(keys)), np.concatenate(neighbours)
    graph = coo_array((np.ones(len(edges[0]), np.int8), edges), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1])


def _preference(
    pages: Captures, groups: Ids, signatures: NDArray[np.void], roots: Ids, context: FoldingContext
) -> list[NDArray[np.generic]]:
    """Return sort keys that put the URL to keep first.

    They depend on the pages and their URLs, and not on the order or time of the captures or on
    who links to them, so that the next crawl keeps the same URL.
    """
    canonicals = np.where(pages["canonical"] == NONE, NONE, roots[pages["canonical"]])
    named = combine(groups, canonicals)[canonicals != pages["url"]]
    urls = context.url_ids.take(pages["url"])
    paths = pc.replace_substring_regex(urls, "^https?://[^/]*", "")
    features: list[pa.Array] = [
        pc.count_substring_regex(paths, "[?&;]"),
        pc.binary_length(paths),
        pc.count_substring_regex(paths, "[A-Z]"),
        pc.starts_with(urls, "http:"),
        pc.match_substring_regex(urls, r"^https?://www\."),
    ]
    # `dir/` keeps its name even if it declares `dir/index.html`, which not every crawl fetches.
    is_index_file = pc.match_substring_regex(paths, f"/{index_file_pattern()}$")
    return [
        ~np.isin(combine(groups, pages["url"]), named)
        | is_index_file.to_numpy(zero_copy_only=False),
        pages["noindex"],
        # Of `/guide` and `/guide/`, often only one resolves the relative links correctly.
        -signatures["live_links"],
        *(feature.to_numpy(zero_copy_only=False) for feature in features),
    ]


def _link_signatures(
    pages: Captures, candidates: Captures, text_groups: Ids, roots: Ids, context: FoldingContext
) -> NDArray[np.void]:
    spellings = context.caseless_spellings
    payloads, groups = spellings.copy(), np.full(len(roots), NONE, np.int32)
    digested = pages[pages["payload"] != 0]
    payloads[digested["url"]] = combine(context.hosts[digested["url"]], digested["payload"])
    groups[candidates["url"]] = text_groups
    is_live: Mask = np.isin(spellings, spellings[pages["url"]])
    arrays = SharedArrays.save(
        context.scratch,
        root=roots,
        spelling=spellings,
        payload=payloads,
        text_group=groups,
        is_live=is_live,
    )
    order = np.lexsort([candidates["row"], candidates["batch"]])
    parts = np.split(candidates[order], np.flatnonzero(np.diff(candidates["batch"][order])) + 1)
    tasks = [(context.batches[part["batch"][0]], part["row"], part["url"]) for part in parts]
    results = context.workers.map(partial(_sign_pages, arrays), tasks, "Comparing pages")
    signatures = np.empty(len(candidates), _SIGNATURE)
    signatures[order] = np.concatenate(results)
    return signatures


def _sign_pages(arrays: SharedArrays, task: tuple[NumberedBatch, Ids, Ids]) -> NDArray[np.void]:
    batch, rows, urls = task
    links = batch.batch.links()
    begins, ends = (np.searchsorted(links["source"].to_numpy(), rows + n) for n in (0, 1))
    page_of = np.repeat(np.arange(len(rows)), ends - begins)
    positions = np.arange(len(page_of)) - np.searchsorted(page_of, page_of)
    written = links["target"].to_numpy()[begins[page_of] + positions]
    targets, sources = arrays["root"][batch.ids.load()[written]], urls[page_of]
    weights, is_self = combine(positions) | 1, targets == sources
    is_twin = ~is_self & (arrays["text_group"][targets] == arrays["text_group"][sources])

    signatures = np.zeros(len(rows), _SIGNATURE)
    terms = {
        "by_url": weights * arrays["spelling"][targets] * ~is_self,
        "by_payload": weights * arrays["payload"][targets],
        "self_weight": weights * is_self,
        "live_links": arrays["is_live"][targets],
    }
    for name, values in terms.items():
        totals = np.append(0, np.cumsum(values, dtype=np.int64))
        signatures[name] = np.diff(totals[np.append(0, np.cumsum(ends - begins))])
    signatures["links"], signatures["linked_twin"] = ends - begins, NONE
    np.maximum.at(signatures["linked_twin"], page_of[is_twin], targets[is_twin])
    return signatures
