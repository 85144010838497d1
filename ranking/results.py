"""The results that several rankers return, and the labels that all results carry."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..errors import UsageError
from .arrays import Floats, best
from .labels import Labels

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_ROWS_SHOWN = 10


class Labelled:
    """A result with one or more score vectors over the nodes of a graph."""

    _labels: Labels | None = None

    @property
    def nodes(self) -> Sequence[Hashable] | None:
        """The label of each node, in the order of the scores. It is None for a plain matrix."""
        return None if self._labels is None else self._labels.values

    def to_dict(self) -> dict[Any, Any]:
        """Return ``{node: score}``, or one such dictionary for each vector if there are several."""
        vectors = {
            name: dict(zip(self._index(), vector.tolist(), strict=True))
            for name, vector in self._vectors().items()
        }
        return vectors["scores"] if list(vectors) == ["scores"] else vectors

    def to_pandas(self) -> "Series | DataFrame":
        """Return a Series indexed by node, or a DataFrame if there are several vectors."""
        pandas = import_pandas()
        index = pandas.Index(self._index(), name="node", tupleize_cols=False)
        frame = pandas.DataFrame(self._vectors(), index)
        return frame["scores"] if list(frame) == ["scores"] else frame

    def _vectors(self) -> dict[Any, Floats]:
        raise NotImplementedError

    def _index(self) -> Sequence[Hashable]:
        size = max(map(len, self._vectors().values()), default=0)
        return range(size) if self.nodes is None else self.nodes

    def _repr_html_(self) -> str:
        """Show the best nodes in a notebook, ordered by the first vector."""
        vectors, index = self._vectors(), self._index()
        leaders = best(next(iter(vectors.values()), np.empty(0)), _ROWS_SHOWN)
        rows = [[index[n], *(f"{each[n]:.4g}" for each in vectors.values())] for n in leaders]
        return html_table(["node", *vectors], rows, f"The best {len(rows)} of {len(index):,} nodes")


Result = TypeVar("Result", bound=Labelled)


def with_labels(result: Result, labels: Labels | None) -> Result:
    """Attach labels to a new result. They are not a field, so ``asdict`` does not copy them."""
    object.__setattr__(result, "_labels", labels)
    return result


@dataclass(frozen=True, eq=False)
class Scores(Labelled):
    """A score for each node, and how close the scores are to the exact ones."""

    scores: Floats
    iterations: int
    """The number of passes over the links."""
    residual: float
    """The L1 change that the last iteration made."""
    error_bound: float
    """An upper bound on the L1 distance to the exact scores."""

    def _vectors(self) -> dict[Any, Floats]:
        return {"scores": self.scores}


@dataclass(frozen=True, eq=False)
class HubsAndAuthorities(Labelled):
    """Two scores for each node: for linking to good nodes, and for being linked to by them."""

    hubs: Floats
    authorities: Floats
    iterations: int = 0
    residual: float = 0.0
    """The L1 change that the last iteration made to the authorities, scaled to sum 1."""

    def _vectors(self) -> dict[Any, Floats]:
        return {"authorities": self.authorities, "hubs": self.hubs}


class LabelledArray(Labelled, np.ndarray[Any, np.dtype[np.float64]]):
    """A NumPy vector that knows its nodes. Arrays that are derived from it do not."""

    def _vectors(self) -> dict[Any, Floats]:
        return {"scores": np.asarray(self)}


def html_table(columns: Sequence[object], rows: Sequence[Sequence[object]], caption: str) -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line(row, "td") for row in rows)
    return f"<table><caption>{escape(caption)}</caption>{line(columns, 'th')}{body}</table>"


def import_pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise UsageError("pandas is not installed.", "Install it, or use to_dict().") from None
    return pandas
