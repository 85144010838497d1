"""The files of one run: what is too large for SQL, or is needed whole at query time.

Each job has a folder of its own, with one ``.npy`` file for each score vector.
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
from .io.arrays import map_array
from .io.atomic import write_json
from .ordering import Vector
from .snapshot.snapshot import Snapshot
from .sql.records import RankerTask
from .workspace import Workspace

_MANIFEST = "run.json"
_FACTORS = "factors.npz"
_SECTIONS = "sections"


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


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @classmethod
    def of(cls, workspace: Workspace, run_id: int) -> "RunFolder":
        return cls(workspace.runs / str(run_id))

    def write_manifest(self, manifest: RunManifest) -> None:
        write_json(self.path / _MANIFEST, asdict(manifest))

    def manifest(self) -> RunManifest | None:
        """None for a folder that has lost its manifest, and so belongs to nothing known."""
        try:
            return RunManifest(**json.loads((self.path / _MANIFEST).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    @property
    def sections(self) -> Path:
        """The folder of the run's sections. It exists if the run defined or ranked any."""
        return self.path / _SECTIONS

    def job_folder(self, job: RankerTask) -> Path:
        return self.path / f"{job.ranker}.{job.level}.{job.links}"

    def write_vector(self, job: RankerTask, number: int, scores: Vector) -> str:
        """Store a job's n-th vector, and give the name by which it is read."""
        path = self.job_folder(job) / f"{number}.npy"
        np.save(path, np.ascontiguousarray(scores, np.float64))
        return path.relative_to(self.path).as_posix()

    def vector(self, file: str) -> Vector:
        with self._reading(self.path / file) as path:
            return map_array(path)

    def write_term_counts(self, file: str, counts: Mapping[str, int]) -> None:
        """Store a topic's words beside the vector ``file``."""
        text = json.dumps(counts, sort_keys=True)
        (self.path / file).with_suffix(".json").write_text(text, encoding="ascii")

    def term_counts(self, file: str) -> dict[str, int]:
        with self._reading((self.path / file).with_suffix(".json")) as path:
            return dict(json.loads(path.read_bytes()))

    def write_factors(self, job: RankerTask, factors: FactorArrays) -> None:
        arrays: dict[str, Any] = asdict(factors)
        np.savez_compressed(self.job_folder(job) / _FACTORS, **arrays)

    def factors(self, job: RankerTask) -> FactorArrays:
        with self._reading(self.job_folder(job) / _FACTORS) as path, np.load(path) as arrays:
            return FactorArrays(
                **{field.name: arrays[field.name] for field in fields(FactorArrays)}
            )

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
    """All of them by number, whichever database they are stored in."""
    paths = workspace.runs.glob("*")
    return {int(path.name): RunFolder(path) for path in paths if path.name.isdecimal()}


def run_snapshot(workspace: Workspace, snapshot_id: int, run_id: int) -> Snapshot:
    """Open a snapshot with the sections that one of its runs used."""
    snapshot, sections = workspace.snapshot(snapshot_id), RunFolder.of(workspace, run_id).sections
    return Snapshot(snapshot.path, sections) if sections.is_dir() else snapshot
