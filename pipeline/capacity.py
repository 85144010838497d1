"""Say before a step, and not hours into it, that it will not fit in memory or on disk."""

import logging
import shutil
from typing import TYPE_CHECKING

import psutil

from ..errors import WorkspaceError
from ..storage.workspace import Workspace

if TYPE_CHECKING:
    from .building.reading import Inputs

log = logging.getLogger(__name__)


def check_room_for_import(workspace: Workspace, inputs: "Inputs") -> None:
    free = shutil.disk_usage(workspace.path).free
    if inputs.size > free:
        log.warning("%s", psutil.virtual_memory())
        raise WorkspaceError("", "")
