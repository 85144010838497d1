"""What does not work on Windows. A command says so before it starts."""

import logging
import sys

from ..errors import UsageError

_USE_WSL = "Install anchorrank in WSL (`wsl --install`), where everything works as on Linux."

logger = logging.getLogger(__name__)


def has_posix_signals() -> bool:
    return sys.platform != "win32"


def warn_if_runs_are_limited() -> None:
    if not has_posix_signals():
        logger.warning(
            "anchorrank is not tested on Windows. A run cannot be cancelled in the Prefect UI, "
            "Ctrl-C may not stop it cleanly, and `serve` and schedules do not work.\n%s",
            _USE_WSL,
        )


def require_posix_signals(feature: str) -> None:
    if not has_posix_signals():
        raise UsageError(
            f"{feature} does not work on Windows, because runs are stopped with POSIX signals.",
            f"{_USE_WSL} Or let the Task Scheduler start `anchorrank run`.",
        )
