"""Replace the ids in a column of links by the names of their nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..node_names import map_distinct

_MAX_DIGITS = 18


@dataclass(frozen=True)
class Renaming:
    """Replaces ids by names. An id that is not listed is kept, or becomes null among addresses."""

    ids: pa.Array
    names: pa.Array
    keeps_unlisted: bool

    def __call__(self, ids: pa.Array) -> pa.Array:
        names = self.names.take(self._rows(ids))
        return pc.coalesce(names, ids) if self.keeps_unlisted else names

    def __reduce__(self) -> tuple[type["Renaming"], tuple[pa.Array, pa.Array, bool]]:
        return Renaming, (self.ids, self.names, self.keeps_unlisted)

    def _rows(self, ids: pa.Array) -> pa.Array:
        # Arrow's index_in would build a hash table of all the nodes for each batch of links.
        if self._numbers is None:
            return map_distinct(ids, self._row_of.get, pa.int64())
        numbers, rows = self._numbers
        wanted = pc.if_else(_is_integer(ids), ids, "-1")
        wanted = wanted.cast(pa.int64()).to_numpy()
        is_dense = numbers[-1] - numbers[0] == len(numbers) - 1
        places = wanted - numbers[0] if is_dense else np.searchsorted(numbers, wanted)
        places = places.clip(0, len(numbers) - 1)
        return pa.array(rows[places], mask=numbers[places] != wanted)

    @cached_property
    def _numbers(self) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
        """If all ids are integers, those in ascending order and their rows."""
        if not are_integers(self.ids):
            return None
        numbers = self.ids.cast(pa.int64()).to_numpy()
        order = np.argsort(numbers, kind="stable")
        return numbers[order], order

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {key: row for row, key in enumerate(self.ids.to_pylist())}


def are_integers(ids: pa.Array) -> bool:
    return not _is_integer(ids).false_count


def _is_integer(ids: pa.Array) -> pa.Array:
    """Digits without a leading zero. This runs on every link, where a pattern would be slow."""
    most = pc.if_else(pc.starts_with(ids, "0"), 1, _MAX_DIGITS)
    return pc.and_(pc.ascii_is_decimal(ids), pc.less_equal(pc.binary_length(ids), most))
