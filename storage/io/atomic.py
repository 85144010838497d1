"""Write files and folders atomically, so that a crash or a power cut leaves no partial one."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces ``path`` if the block succeeds."""
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}.{path.name}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_json(path: Path, value: object) -> None:
    """Write a small JSON file durably."""
    with replacing(path) as draft:
        draft.write_text(json.dumps(value, indent=2) + "\n", encoding="utf-8")
        _sync(draft)


def publish(draft: Path, folder: Path) -> None:
    """Flush a finished folder to disk, then move it to its place in one step."""
    for path in (*draft.rglob("*"), draft):
        _sync(path)
    folder.parent.mkdir(parents=True, exist_ok=True)
    draft.rename(folder)
    _sync(folder.parent)


def _sync(path: Path) -> None:
    if os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
