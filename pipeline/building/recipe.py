"""The files and options of an import, stored with its snapshot so that more files can be added."""

import logging
import os
import shlex
from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from ...errors import InputError, NotFoundError
from ...storage.io.locations import is_remote, without_credentials
from ...storage.snapshot.summary import read_recipe
from ...storage.workspace import Workspace
from ..inputs.options import TableOptions
from ..options import SnapshotOptions
from ..validation import flag
from .hashing import fingerprint

logger = logging.getLogger(__name__)

# The other options concern only one command, or one group of files.
_LASTING_OPTIONS = ("language", "keep_www", "exact_urls", "strip_param", "since", "until")
_CHECKED_BYTES = 1 << 16


@dataclass(frozen=True, slots=True)
class FileGroup:
    """The files that one command named, and how it read them."""

    names: tuple[str, ...]
    tables: TableOptions = TableOptions()
    base_url: str | None = None


@dataclass(frozen=True, slots=True)
class Recipe:
    groups: tuple[FileGroup, ...]
    options: SnapshotOptions
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()

    def to_json(self, workspace: Workspace, files: list[str]) -> dict[str, Any]:
        """Describe the import. ``files`` are the files that its names were expanded to."""

        def stored(value: Any) -> Any:
            return _storable(str(value), workspace) if isinstance(value, Path) else value

        groups = [
            {
                "names": [_storable(name, workspace) for name in group.names],
                "tables": {name: stored(value) for name, value in asdict(group.tables).items()},
                "base_url": group.base_url and without_credentials(group.base_url),
            }
            for group in self.groups
        ]
        return {
            "groups": groups,
            "files": {
                _storable(file, workspace): _describe(Path(file))
                for file in files
                if not is_remote(file)
            },
            "options": {name: getattr(self.options, name) for name in _LASTING_OPTIONS},
            "include": self.include,
            "exclude": self.exclude,
        }

    def after_latest_snapshot(self, workspace: Workspace) -> tuple["Recipe", list[str]]:
        """Put the latest snapshot's files first, and take over the options that are not given.

        Returns:
            The combined recipe, and the ``sources`` of that snapshot.
        """
        try:
            snapshot = workspace.snapshot()
        except NotFoundError:
            logger.info("The workspace has no snapshot to append to, so this import is the first.")
            return self, []
        stored = read_recipe(snapshot.path)
        _check_files(stored, snapshot.id, workspace)
        earlier = [_group(group, workspace) for group in stored["groups"]]
        defaults, options = SnapshotOptions(), SnapshotOptions(**stored["options"])
        inherited = {
            name: getattr(options, name)
            for name in _LASTING_OPTIONS
            if getattr(self.options, name) == getattr(defaults, name) != getattr(options, name)
        }
        patterns = {
            name: tuple(stored[name])
            for name in ("include", "exclude")
            if stored[name] and not getattr(self, name)
        }
        kept = " ".join(_as_flags(inherited | patterns))
        logger.info("Appending to snapshot %d%s.", snapshot.id, kept and f", with its {kept}")
        combined = Recipe(
            _merged([*earlier, *self.groups]),
            replace(self.options, **inherited),
            patterns.get("include", self.include),
            patterns.get("exclude", self.exclude),
        )
        return combined, snapshot.summary.sources


def _as_flags(options: dict[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        for each in value if isinstance(value, tuple) else (value,):
            yield flag(name) if each is True else f"{flag(name)} {shlex.quote(each)}"


def _check_files(stored: dict[str, Any], snapshot: int, workspace: Workspace) -> None:
    if not stored:
        raise InputError(
            f"snapshot {snapshot} does not record the files that it was built from.",
            "Import all the files in one command. After that, --append works.",
        )
    for name, (size, checksum) in stored["files"].items():
        file = workspace.path / name
        if not file.exists() or _checksum(file, size) != checksum:
            raise InputError(
                f"--append reads the files of snapshot {snapshot} again, and {file} "
                + ("has changed." if file.exists() else "is missing."),
                "Put it back, or import all the files in one command without --append.",
            )


def _describe(file: Path) -> tuple[int, int]:
    size = file.stat().st_size
    return size, _checksum(file, size)


def _checksum(file: Path, size: int) -> int:
    """Hash both ends of the first ``size`` bytes, so that a file that only grew still matches."""
    if file.is_dir():
        return 0
    with file.open("rb") as stream:
        start = stream.read(min(size, _CHECKED_BYTES))
        stream.seek(size - len(start))
        return fingerprint(start + stream.read(len(start)))


def _storable(name: str, workspace: Workspace) -> str:
    """Leave out credentials, and the workspace's own path so that it can be moved."""
    if is_remote(name):
        return without_credentials(name)
    path = Path(name).expanduser().resolve()
    return os.fspath(
        path.relative_to(workspace.path) if path.is_relative_to(workspace.path) else path
    )


def _group(stored: dict[str, Any], workspace: Workspace) -> FileGroup:
    names = (name if is_remote(name) else str(workspace.path / name) for name in stored["names"])
    tables = TableOptions(**stored["tables"])
    paths: dict[str, Any] = {
        f.name: workspace.path / value
        for f in fields(tables)
        if isinstance(value := getattr(tables, f.name), Path)
    }
    return FileGroup(tuple(names), replace(tables, **paths), stored["base_url"])


def _merged(groups: list[FileGroup]) -> tuple[FileGroup, ...]:
    """Join the groups that are read in the same way, as one command would have named them."""
    names: dict[FileGroup, dict[str, None]] = {}
    for group in groups:
        names.setdefault(replace(group, names=()), {}).update(dict.fromkeys(group.names))
    return tuple(replace(group, names=tuple(found)) for group, found in names.items())
