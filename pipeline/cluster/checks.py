"""What must hold on every worker, checked before any work is handed out."""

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

# Objects of these packages travel between the machines.
_PACKAGES = ("anchorrank", "distributed", "numpy", "pyarrow", "scipy")


def check_versions(client: "Client") -> None:
    """Ask with the standard library alone, since anchorrank itself may be what is missing."""
    questions: dict[str, Callable[[], str]] = {"Python": platform.python_version}
    questions |= {name: partial(metadata.version, name) for name in _PACKAGES}
    for name, ask in questions.items():
        answers = {f"the worker {w}": v for w, v in _answers(client, ask).items()}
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
        for worker, fault in _answers(client, (probe / "probe").touch).items():
            if fault is not None:
                raise ClusterError(
                    f"the worker {worker} cannot write to the workspace {workspace.path}.",
                    "Put the workspace on storage that all machines mount at the same path.",
                )


def check_visible(client: "Client", locations: Sequence[str]) -> None:
    for worker, fault in _answers(client, partial(_first_fault, locations)).items():
        if fault is not None:
            raise ClusterError(
                f"the worker {worker} cannot read {fault}.",
                "Put the inputs on storage that all machines mount at the same path, or at a "
                "URL for which all of them have the package and the credentials.",
            )


def _answers(client: "Client", ask: Callable[[], object]) -> dict[str, object]:
    """What each worker returns or raises. One that dies meanwhile gets no work, and is left out."""
    from distributed.comm.core import CommClosedError

    answers, alive = client.run(ask, on_error="return"), client.nthreads()
    return {
        worker: answer
        for worker, answer in answers.items()
        if worker in alive and not isinstance(answer, CommClosedError)
    }


def _first_fault(locations: Sequence[str]) -> str | None:
    """The first location that cannot be opened, with the reason."""
    import fsspec

    # Asking a remote store takes long, and what lets a worker see one file lets it see the rest.
    stores = {location.partition("://")[0]: location for location in filter(is_remote, locations)}
    for location in [*(each for each in locations if not is_remote(each)), *stores.values()]:
        try:
            with fsspec.open(location) if is_remote(location) else Path(location).open("rb"):
                pass
        # Each store's library has errors of its own, as for missing credentials.
        except Exception as error:
            cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
            return without_credentials(f"{location} ({cause})")
    return None
