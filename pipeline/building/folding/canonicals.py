"""Check ``rel=canonical`` hints by comparing each page with the page that it names.

All pages of a host share their menus, so two pages are compared without the text and the links
that a sample of the host's other pages has too.
"""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from itertools import pairwise

import numpy as np
import zstandard
from numpy.typing import NDArray

from ....storage.io.arrays import Ids
from ..batches import NONE, Mask
from ..capture_selection import Captures, NumberedBatch
from ..scratch import SharedArrays
from .context import FoldingContext

_PAIRS_PER_TASK = 2_000
_SAMPLED_PAGES = 5
_MAX_COMPARED_CHARACTERS = 200_000
_MIN_SHARED_TITLE = 0.75
# A date or a visitor counter changes a few word pairs, even on a very short page.
_MAX_DIFFERING_SHARE, _ALWAYS_TOLERATED = 0.2, 4
_WORD = re.compile(r"\w+")


@dataclass(frozen=True, slots=True)
class _Document:
    title: frozenset[str]
    word_pairs: frozenset[Hashable]
    targets: frozenset[Hashable]


def believed_canonicals(pages: Captures, targets: Ids, roots: Ids, context: FoldingContext) -> Mask:
    """Return which pages should fold into their canonical.

    Args:
        pages: The pages that are still nodes, sorted by URL.
        targets: The node that each page's canonical leads to, or NONE if it cannot be believed.
            A target that was not captured is judged by comparing the pages that name it.
        roots: The node that each URL leads to so far.
        context: The import's URLs and batches.
    """
    believed = np.zeros(len(pages), np.bool_)
    rows = np.flatnonzero(targets != NONE)
    if not len(rows):
        return believed
    named, firsts, groups, counts = np.unique(
        targets[rows], return_index=True, return_inverse=True, return_counts=True
    )
    positions = np.minimum(np.searchsorted(pages["url"], named), len(pages) - 1)
    is_captured = pages["url"][positions] == named
    references = np.where(is_captured, positions, rows[firsts])[groups]
    # A page without content of its own is believed only if a template error is unlikely.
    is_plausible = (counts[groups] == 1) | (pages["path"][rows] == pages["path"][references])

    arrays = SharedArrays.save(
        context.scratch,
        pages=pages,
        target=context.caseless_spellings[roots],
        pairs=np.column_stack([rows, references, is_plausible]),
        hosts=context.hosts[pages["url"]],
    )
    tasks = [slice(n, n + _PAIRS_PER_TASK) for n in range(0, len(rows), _PAIRS_PER_TASK)]
    compare = partial(_compare_pairs, context.batches, arrays)
    agree = np.concatenate(context.workers.map(compare, tasks, "Checking canonicals"))
    all_agree = np.bincount(groups, ~agree) == 0
    believed[rows] = agree & (is_captured | all_agree)[groups]
    return believed


def _compare_pairs(batches: Sequence[NumberedBatch], arrays: SharedArrays, pairs: slice) -> Mask:
    pages, hosts = arrays["pages"], arrays["hosts"]
    read = _document_reader(batches, pages, arrays["target"])

    @lru_cache(maxsize=64)
    def template(sample: tuple[int, ...]) -> _Document:
        documents = list(map(read, sample))
        return _Document(
            frozenset(),
            _in_most([document.word_pairs for document in documents]),
            _in_most([document.targets for document in documents]),
        )

    verdicts = []
    for row, reference, is_plausible in arrays["pairs"][pairs].tolist():
        begin, end = np.searchsorted(hosts, np.array([0, 1], hosts.dtype) + hosts[row])
        sample = np.unique(np.linspace(begin, end - 1, _SAMPLED_PAGES).astype(int))
        # Other versions of these two pages would make their content look like a template.
        for column in ("path", "content"):
            sample = sample[~np.isin(pages[column][sample], pages[column][[row, reference]])]
        common = template(tuple(sample.tolist()))
        verdicts.append(
            row == reference or _agree(read(row), read(reference), common, is_plausible)
        )
    return np.array(verdicts, np.bool_)


def _agree(page: _Document, other: _Document, template: _Document, is_plausible: bool) -> bool:
    shorter_title = min(len(page.title), len(other.title))
    if len(page.title & other.title) < _MIN_SHARED_TITLE * shorter_title:
        return False
    # The pages of a paginated list may have nearly the same words, but they list other items.
    ours, theirs = page.targets - template.targets, other.targets - template.targets
    if min(len(ours - theirs), len(theirs - ours)) > max(len(ours & theirs), 2):
        return False
    ours, theirs = page.word_pairs - template.word_pairs, other.word_pairs - template.word_pairs
    if not ours or not other.word_pairs:
        return bool(is_plausible)
    shared, size = len(ours & theirs), max(len(ours), len(theirs))
    return size - shared <= min(shared, max(_MAX_DIFFERING_SHARE * size, _ALWAYS_TOLERATED))


def _in_most(sets: Sequence[frozenset[Hashable]]) -> frozenset[Hashable]:
    counts = Counter(item for each in sets for item in each)
    return frozenset(item for item, count in counts.items() if 2 * count > len(sets))


def _document_reader(
    batches: Sequence[NumberedBatch], pages: Captures, targets: NDArray[np.int64]
) -> Callable[[int], _Document]:
    captures_of = cache(lambda number: batches[number].batch.captures())
    ids_of = lru_cache(maxsize=16)(lambda number: batches[number].ids.load())

    @lru_cache(maxsize=64)
    def read(index: int) -> _Document:
        number, row = int(pages["batch"][index]), int(pages["row"][index])
        title, packed = (captures_of(number)[name][row].as_py() for name in ("title", "text"))
        text = zstandard.decompress(packed).decode() if packed else ""
        words = _WORD.findall(text[:_MAX_COMPARED_CHARACTERS].lower())
        linked = targets[ids_of(number)[batches[number].batch.page_targets(row)]]
        return _Document(
            frozenset(_WORD.findall((title or "").lower())),
            frozenset(pairwise(["", *words])),
            frozenset(linked.tolist()),
        )

    return read
