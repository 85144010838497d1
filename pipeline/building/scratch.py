"""Temporary files through which the driver and its workers exchange data."""

import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...storage.io.arrays import map_array


def unique_path(scratch: Path) -> Path:
    """Return a path that no other task uses, even if the same task runs twice."""
    return scratch / uuid.uuid4().hex


@dataclass(frozen=True, slots=True)
class SharedArrays:
    """Named arrays in a folder. Only the path is pickled, and each worker maps what it needs."""

    folder: Path

    @classmethod
    def save(cls, scratch: Path, **arrays: NDArray[Any]) -> "SharedArrays":
        folder = unique_path(scratch)
        folder.mkdir()
        for name, array in arrays.items():
            np.save(folder / f"{name}.npy", array)
        return cls(folder)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return map_array(self.folder / f"{name}.npy")
