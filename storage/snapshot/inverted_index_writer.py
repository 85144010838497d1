"""Writing the files of the inverted index."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from ..io.arrays import Bytes, Ids, write_table
from ..io.atomic import replacing, write_json
from .inverted_index import VERSION, Field, IndexManifest
from .partitioned_table import part_path


def write_languages(snapshot_path: Path, manifest: IndexManifest, numbers: Bytes) -> None:
    """Store the manifest, and the number of each node's language in it."""
    folder = snapshot_path / "text"
    folder.mkdir(exist_ok=True)
    np.save(folder / "languages.npy", numbers)
    languages = [
        {"name": each.name, "pages": each.pages, "stop_words": sorted(each.stop_words)}
        for each in manifest.languages
    ]
    content = {"version": VERSION, "stemmer": manifest.stemmer, "languages": languages}
    write_json(folder / "index.json", content | {"digit_names": manifest.digit_names})


class FieldWriter:
    """Writes one field. Each file is replaced whole, so a task may be run twice."""

    def __init__(self, snapshot_path: Path, field: Field) -> None:
        self._folder = snapshot_path / "text" / field

    def write_segment(
        self, part: range, terms: Sequence[str], starts: ArrayLike, **entries: NDArray[Any]
    ) -> None:
        """Store sorted terms with their ``nodes``, ``counts`` and, for anchors, ``sources``."""
        offsets = pa.array(starts, pa.int64())
        lists = {name: pa.LargeListArray.from_arrays(offsets, entries[name]) for name in entries}
        _write(self._folder, part, {"term": pa.array(terms, pa.large_string()), **lists})

    def write_words(self, part: range, words: pa.Array) -> None:
        """Store the words of a segment as they are spelled."""
        _write(self._folder / "words", part, {"word": words})

    def write_labels(self, part: range, nodes: Ids, anchors: pa.Array) -> None:
        """Store the anchors that describe some nodes, which are in ascending order."""
        _write(
            self._folder / "labels", part, {"node": nodes, "anchor": anchors.dictionary_encode()}
        )

    def write_vector(self, name: str, values: NDArray[Any]) -> None:
        """Store the ``lengths``, or the ``depths`` of the URLs."""
        self._folder.mkdir(parents=True, exist_ok=True)
        np.save(self._folder / f"{name}.npy", values)


def _write(folder: Path, part: range, columns: Mapping[str, pa.Array]) -> None:
    if len(table := pa.table(columns)):
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(part_path(folder, part, ".arrow")) as draft:
            write_table(draft, table)
