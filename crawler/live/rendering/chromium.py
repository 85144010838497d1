"""Find and start a Chromium that has no network access of its own."""

import logging
import os
import shlex
import shutil
import sys
from pathlib import Path

from playwright.async_api import Browser, Error, Playwright

from ....errors import UsageError

logger = logging.getLogger(__name__)

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
_FLAGS = (
    # The crawler makes every request for the browser. Whatever escapes it can reach no address.
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-gpu",
    "--no-first-run",
    "--no-pings",
)


async def launch_chromium(playwright: Playwright) -> Browser:
    """Start the Chromium on the PATH, or else Playwright's own."""
    path = next(filter(None, map(shutil.which, _NAMES)), playwright.chromium.executable_path)
    install = shlex.join([sys.executable, "-m", "playwright", "install", "chromium"])
    if not Path(path).is_file():
        raise UsageError(
            "--render needs Chromium, and none was found on the PATH or in Playwright.",
            f"Install it with `{install}`, or with your system's package manager.",
        )

    async def launch(sandbox: bool) -> Browser:
        return await playwright.chromium.launch(
            executable_path=path, args=_FLAGS, chromium_sandbox=sandbox, handle_sigint=False
        )

    # Chromium has no sandbox for root, or on systems that forbid user namespaces.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    try:
        try:
            return await launch(sandbox=not is_root)
        except Error:
            if is_root:
                raise
            browser = await launch(sandbox=False)
    except Error as error:
        raise UsageError(
            f"cannot start {path}: {error.message.splitlines()[0]}.",
            f"Check that it runs, or remove it from the PATH and run `{install} --with-deps`.",
        ) from error
    logger.warning("Chromium's sandbox does not work here, so pages are rendered without it.")
    return browser
