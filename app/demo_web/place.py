"""Check that the demo will not be mixed with a user's own data."""

from urllib.parse import urlsplit

from ...errors import WorkspaceError
from ...storage.snapshot.summary import read_summary
from ...storage.workspace import Workspace
from .sites import load_sites

_ADVICE = "Give the demo a new folder, as in `anchorrank demo -w demo`."


def check_place(workspace: Workspace) -> None:
    """Refuse a folder of other files, and a workspace whose latest ranking the demo would hide."""
    if not workspace.exists:
        if any(workspace.path.glob("[!.]*")):
            raise WorkspaceError(f"{workspace.path} holds other files.", _ADVICE)
    elif numbers := workspace.snapshot_ids():
        sources = read_summary(workspace.snapshots / str(numbers[-1])).sources
        if not any(urlsplit(source).netloc in load_sites() for source in sources):
            raise WorkspaceError(
                f"the demo would replace your latest ranking in {workspace.path}.", _ADVICE
            )
