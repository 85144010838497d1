"""Which of several captures of a URL counts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .batches import NONE, URL_COLUMNS, Batch
from .url_ids import Numbering

_FIELDS = np.dtype(
    [
        *((name, np.int32) for name in URL_COLUMNS),
        ("time", np.int64),
        ("status", np.int16),
        ("digest", np.int64),
        ("is_page", np.bool_),
    ]
)


@dataclass(frozen=True, slots=True)
class Choice:
    """The capture that counts for each captured URL.

    ``captures`` has the numeric columns of a batch's captures, with URLs by their numbers.
    ``chosen`` marks the same captures, batch by batch.
    """

    captures: NDArray[np.void]
    chosen: list[NDArray[np.bool_]]
    dropped: Counter[str]


def choose_captures(batches: Sequence[Batch], numbering: Numbering) -> Choice:
    """The latest capture counts, unless it is a passing fault or does not hold the answer."""
    parts = [_load(batch, numbering, place) for place, batch in enumerate(batches)]
    every = np.concatenate(parts)
    status = every["status"]
    lasting = (status >= 200) & (status < 500) & ~np.isin(status, (206, 304, 429))
    # Past the time, the keys only settle ties, in a way that the order of files has no say in.
    ties = [every[name] for name in ("redirect", "digest", "status", "is_page")]
    order = np.lexsort([*ties, every["time"], lasting, every["url"]])
    best = order[np.diff(every["url"][order], append=NONE) != 0]
    chosen = np.zeros(len(every), np.bool_)
    chosen[best] = True

    captures = every[best]
    other = captures[~captures["is_page"] & (captures["redirect"] == NONE)]
    errors = int((other["status"] >= 300).sum())
    dropped = Counter(
        {
            "repeated-capture": len(every) - len(captures),
            "http-error": errors,
            "not-html": len(other) - errors,
        }
    )
    return Choice(captures, np.split(chosen, np.cumsum([len(p) for p in parts])[:-1]), dropped)


def _load(batch: Batch, numbering: Numbering, place: int) -> NDArray[np.void]:
    if batch.from_table:
        return np.empty(0, _FIELDS)
    table = batch.captures()
    # With NONE at the end, the id NONE stands for itself.
    numbers = np.append(numbering.of_batch(place).load(), np.int32(NONE))
    captures = np.empty(len(table), _FIELDS)
    for name in _FIELDS.names or ():
        column = table[name].to_numpy()
        captures[name] = numbers[column] if name in URL_COLUMNS else column
    return captures
