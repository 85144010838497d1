"""The files of one run: what is too large for SQL, or is needed whole at query time.

Each ranker task has a folder of its own, with one ``.npy`` file for each score vector.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from ..errors import WorkspaceError
from .io.arrays import Ids, map_array
from .io.atomic import write_json
from .ordering import Vector
from .snapshot.snapshot import Snapshot
from .sql.records import RankerTask
from .workspace import Workspace

_MANIFEST = "run.json"
_SECTIONS = "sections"
_FACTORS = "factors.npz"
_LABELS = "labels.npz"
_TELEPORT = "teleport.npy"
_TENSOR_RECIPE = "tensor.json"


@dataclass(frozen=True)
class RunManifest:
    """What a run's folder belongs to."""

    snapshot: int
    database: str
    """The token of the database that the run is stored in."""


@dataclass(frozen=True, kw_only=True)
class FactorArrays:
    """Sparsified TOPHITS factors, without the rows that are zero in all of them."""

    weights: Vector
    nodes: NDArray[np.int64]
    """The node of each row of ``hubs`` and ``authorities``, ascending."""
    hubs: Vector
    authorities: Vector
    stems: NDArray[np.str_]
    """The stem of each row of ``terms``."""
    terms: Vector


@dataclass(frozen=True, eq=False)
class NodeLabels:
    """A category or a cluster for each node."""

    codes: Ids
    """An index into ``values``, or -1 for a node without a label."""
    values: NDArray[Any]


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @classmethod
    def of(cls, workspace: Workspace, run_id: int) -> "RunFolder":
        return cls(workspace.runs / str(run_id))

    def write_manifest(self, manifest: RunManifest) -> None:
        write_json(self.path / _MANIFEST, asdict(manifest))

    def manifest(self) -> RunManifest | None:
        """Return None if the manifest is missing or damaged."""
        try:
            return RunManifest(**json.loads((self.path / _MANIFEST).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    @property
    def sections(self) -> Path:
        """The folder of the run's sections. It exists if the run defined or ranked any."""
        return self.path / _SECTIONS

    def task_folder(self, task: RankerTask) -> Path:
        return self.path / f"{task.ranker}.{task.level}.{task.links}"

    def write_vector(self, task: RankerTask, number: int, scores: Vector) -> str:
        """Store a task's n-th vector, and return the file name that ``vector`` takes."""
        path = self.task_folder(task) / f"{number}.npy"
        np.save(path, np.ascontiguousarray(scores, np.float64))
        return path.relative_to(self.path).as_posix()

    def vector(self, file: str) -> Vector:
        with self._reading(self.path / file) as path:
            return map_array(path)

    def write_term_counts(self, file: str, counts: Mapping[str, int]) -> None:
        """Store a category's words beside the vector ``file``."""
        text = json.dumps(counts, sort_keys=True)
        (self.path / file).with_suffix(".json").write_text(text, encoding="ascii")

    def term_counts(self, file: str) -> dict[str, int]:
        with self._reading((self.path / file).with_suffix(".json")) as path:
            return dict(json.loads(path.read_bytes()))

    def write_factors(self, task: RankerTask, factors: FactorArrays) -> None:
        arrays: dict[str, Any] = asdict(factors)
        np.savez_compressed(self.task_folder(task) / _FACTORS, **arrays)

    def factors(self, task: RankerTask) -> FactorArrays:
        with self._reading(self.task_folder(task) / _FACTORS) as path, np.load(path) as arrays:
            return FactorArrays(
                **{field.name: arrays[field.name] for field in fields(FactorArrays)}
            )

    def write_labels(self, task: RankerTask, labels: NodeLabels) -> None:
        np.savez(self.task_folder(task) / _LABELS, codes=labels.codes, values=labels.values)

    def labels(self, task: RankerTask) -> NodeLabels | None:
        """Return None if the task stored none, as those of anchorrank's first release did not."""
        with self._reading(self.task_folder(task) / _LABELS) as path:
            if not path.exists():
                return None
            with np.load(path) as arrays:
                return NodeLabels(arrays["codes"], arrays["values"])

    def write_teleport(self, task: RankerTask, teleport: Vector) -> None:
        np.save(self.task_folder(task) / _TELEPORT, teleport)

    def teleport(self, task: RankerTask) -> Vector | None:
        """Return the teleport weights that a PageRank task used, if it stored any."""
        with self._reading(self.task_folder(task) / _TELEPORT) as path:
            return map_array(path) if path.exists() else None

    def write_tensor_recipe(self, task: RankerTask, recipe: Mapping[str, Any]) -> None:
        write_json(self.task_folder(task) / _TENSOR_RECIPE, recipe)

    def tensor_recipe(self, task: RankerTask) -> dict[str, Any] | None:
        """Return how a TOPHITS task built its tensor, if it stored that."""
        with self._reading(self.task_folder(task) / _TENSOR_RECIPE) as path:
            return dict(json.loads(path.read_bytes())) if path.exists() else None

    @contextmanager
    def _reading(self, path: Path) -> Iterator[Path]:
        try:
            yield path
        except (FileNotFoundError, ValueError, EOFError, BadZipFile) as error:
            fault = "damaged" if path.exists() else "missing"
            raise WorkspaceError(
                f"a file of run {self.path.name} is {fault}: {path}.",
                "Restore it from a copy, or run `anchorrank rank` again.",
            ) from error


def run_folders(workspace: Workspace) -> dict[int, RunFolder]:
    """Return all run folders by number, whichever database their runs are stored in."""
    paths = workspace.runs.glob("*")
    return {int(path.name): RunFolder(path) for path in paths if path.name.isdecimal()}


def run_snapshot(workspace: Workspace, snapshot_id: int, run_id: int) -> Snapshot:
    """Open a snapshot with the sections that one of its runs used."""
    snapshot, sections = workspace.snapshot(snapshot_id), RunFolder.of(workspace, run_id).sections
    return Snapshot(snapshot.path, sections) if sections.is_dir() else snapshot
