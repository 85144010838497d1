"""``serve``: the explorer, the Prefect UI and the schedules."""

import logging
from contextlib import suppress
from typing import Annotated

from cyclopts import Parameter

from ..common import Common, flags
from ..explorer.options import ExplorerOptions

logger = logging.getLogger(__name__)


def serve(
    *,
    explorer: Annotated[ExplorerOptions, flags("Explorer")] = ExplorerOptions(),
    prefect_port: Annotated[int | None, Parameter(metavar="PORT")] = None,
    common: Common = Common(),
) -> None:
    """Serve the explorer and the Prefect UI, and run the schedules, until you press Ctrl-C.

    If PREFECT_API_URL is set, the flows are deployed to that server, and no server is started.

    Example: anchorrank serve --port 8080

    Args:
        prefect_port: The port of the Prefect server, which listens only on loopback. By default
            4200, if that is free.
    """
    from ...flows import serving
    from ..explorer.server import serve_explorer

    workspace = common.open()
    is_new = not workspace.exists
    with (
        suppress(KeyboardInterrupt),
        serving(workspace, port=prefect_port) as service,
        serve_explorer(workspace, explorer, prefect_url=service.url) as url,
    ):
        if is_new:
            logger.warning(
                "there was no workspace at %s. The new one is kept only if it is used.",
                workspace.path,
            )
        print(f"Explorer:    {url}\nPrefect UI:  {service.url}\nStop with Ctrl-C.", flush=True)
        service.run()
