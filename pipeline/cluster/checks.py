"""What must hold on every worker, checked before any work is handed out."""

import platform
from collections.abc import Callable, Sequence
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from ...crawler.archives.locations import Stored, is_remote
from ...errors import ClusterError
from ...storage.workspace import Workspace

if TYPE_CHECKING:
    from distributed import Client

# Objects of these packages travel between the machines.
_PACKAGES = ("anchorrank", "distributed", "numpy", "pyarrow", "scipy")


def check_versions(client: "Client") -> None:
    """Ask with the standard library alone, since anchorrank itself may be what is missing."""
    questions: dict[str, Callable[[], str]] = {"Python": platform.python_version}
    questions |= {name: partial(metadata.version, name) for name in _PACKAGES}
    for name, ask in questions.items():
        answers = {f"the worker {w}": v for w, v in client.run(ask, on_error="return").items()}
        try:
            answers["the scheduler"] = client.run_on_scheduler(ask)
        except metadata.PackageNotFoundError as error:
            answers["the scheduler"] = error
        parts = 3 if name == "anchorrank" else 2
        for who, version in answers.items():
            if str(version).split(".")[:parts] != ask().split(".")[:parts]:
                theirs = f"{name} {version}" if isinstance(version, str) else f"no {name}"
                raise ClusterError(
                    f"{who} has {theirs}, and this machine has {name} {ask()}.",
                    "Install the same versions on all machines, and start the cluster again.",
                )


def check_workspace(client: "Client", workspace: Workspace) -> None:
    """A fresh folder tells the workspace itself from a copy of it at the same path."""
    with workspace.scratch_folder() as probe:
        for worker, fault in client.run((probe / "probe").touch, on_error="return").items():
            if fault is not None:
                raise ClusterError(
                    f"the worker {worker} cannot write to the workspace {workspace.path}.",
                    "Put the workspace on storage that all machines mount at the same path.",
                )


def check_visible(client: "Client", locations: Sequence[str]) -> None:
    for worker, unseen in client.run(_first_unseen, locations).items():
        if unseen is not None:
            raise ClusterError(
                f"the worker {worker} cannot read {Stored(unseen)}.",
                "Put the inputs on storage that all machines mount at the same path, or at a "
                "URL that all of them can open.",
            )


def _first_unseen(locations: Sequence[str]) -> str | None:
    import fsspec

    # Asking a remote store takes long, and what lets a worker see one file lets it see the rest.
    stores = {location.partition("://")[0]: location for location in filter(is_remote, locations)}
    for location in [*(each for each in locations if not is_remote(each)), *stores.values()]:
        try:
            with fsspec.open(location) if is_remote(location) else Path(location).open("rb"):
                pass
        except (OSError, ImportError, ValueError):
            return location
    return None
