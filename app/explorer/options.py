"""The address that the explorer listens on, and its access token."""

import os
from dataclasses import dataclass, field

from ...errors import UsageError
from ...flows.backend.loopback import is_loopback


@dataclass(frozen=True, kw_only=True)
class ExplorerOptions:
    """The explorer's address and token."""

    host: str = "127.0.0.1"
    """The address that the explorer listens on. Any address except loopback needs a token."""
    port: int = 8000
    """The explorer's port. 0 chooses a free one."""
    token: str | None = field(default=None, repr=False)
    """A secret that visitors must enter. Prefer $ANCHORRANK_TOKEN, which `ps` does not show."""

    def __post_init__(self) -> None:
        if not 0 <= self.port <= 65535:
            raise UsageError(f"--port is {self.port}.", "Give a number from 0 to 65535.")
        if not is_loopback(self.host) and not self.secret:
            raise UsageError(
                f"others can reach the address {self.host!r}, so the explorer needs a token there.",
                "Set ANCHORRANK_TOKEN to a long random secret, or leave out --host.",
            )

    @property
    def secret(self) -> str:
        """The token from the option or the environment. It is empty if there is none."""
        return (self.token or os.environ.get("ANCHORRANK_TOKEN", "")).strip()
