"""Check every worker's versions and file access before any task is submitted."""

import platform
from collections.abc import Callable, Sequence
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import ClusterError
from ...storage.io.locations import is_remote, without_credentials
from ...storage.workspace import Workspace

if TYPE_CHECKING:
    from distributed import Client

# Objects of these packages are pickled and sent between the machines.
_PACKAGES = ("anchorrank", "distributed", "numpy", "pyarrow", "scipy")


def check_versions(client: "Client") -> None:
    """Compare versions using only the standard library, because anchorrank may be missing."""
    getters: dict[str, Callable[[], str]] = {"Python": platform.python_version}
    getters |= {name: partial(metadata.version, name) for name in _PACKAGES}
    for name, get_version in getters.items():
        versions = {f"the worker {w}": v for w, v in _run_on_workers(client, get_version).items()}
        try:
            versions["the scheduler"] = client.run_on_scheduler(get_version)
        except metadata.PackageNotFoundError as error:
            versions["the scheduler"] = error
        parts = 3 if name == "anchorrank" else 2
        for who, version in versions.items():
            if str(version).split(".")[:parts] != get_version().split(".")[:parts]:
                theirs = f"{name} {version}" if isinstance(version, str) else f"no {name}"
                raise ClusterError(
                    f"{who} has {theirs}, and this machine has {name} {get_version()}.",
                    "Install the same versions on all machines, and start the cluster again.",
                )


def check_workspace(client: "Client", workspace: Workspace) -> None:
    """Check that workers can write to a new folder, which a copy of the workspace would lack."""
    with workspace.scratch_folder() as probe:
        for worker, error in _run_on_workers(client, (probe / "probe").touch).items():
            if error is not None:
                raise ClusterError(
                    f"the worker {worker} cannot write to the workspace {workspace.path}.",
                    "Put the workspace on storage that all machines mount at the same path.",
                )


def check_visible(client: "Client", locations: Sequence[str]) -> None:
    for worker, error in _run_on_workers(client, partial(_first_unreadable, locations)).items():
        if error is not None:
            raise ClusterError(
                f"the worker {worker} cannot read {error}.",
                "Put the inputs on storage that all machines mount at the same path, or at a "
                "URL for which all of them have the package and the credentials.",
            )


def _run_on_workers(client: "Client", function: Callable[[], object]) -> dict[str, object]:
    """Return what each worker returns or raises, leaving out any that dies in the meantime."""
    from distributed.comm.core import CommClosedError

    results, alive = client.run(function, on_error="return"), client.nthreads()
    return {
        worker: result
        for worker, result in results.items()
        if worker in alive and not isinstance(result, CommClosedError)
    }


def _first_unreadable(locations: Sequence[str]) -> str | None:
    """Return the first location that cannot be opened, with the reason."""
    import fsspec

    # Remote requests are slow, and access to one file of a store implies access to the others.
    stores = {location.partition("://")[0]: location for location in filter(is_remote, locations)}
    for location in [*(each for each in locations if not is_remote(each)), *stores.values()]:
        try:
            with fsspec.open(location) if is_remote(location) else Path(location).open("rb"):
                pass
        # Each store's library raises its own exceptions, for example for missing credentials.
        except Exception as error:
            cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
            return without_credentials(f"{location} ({cause})")
    return None
