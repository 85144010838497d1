"""``anchorrank`` and ``python -m anchorrank``."""

import gc
import sys

from .app.main import READING_COMMANDS, main


def run() -> None:
    if sys.argv[1:] and sys.argv[1] in READING_COMMANDS:
        # Arrow imports pandas if it can, only to recognise its types. That outlasts a search.
        sys.modules["pandas"] = None  # type: ignore[assignment]
    status = main()
    # On its way out Python would search all modules for garbage, in a sixth of a short command.
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    run()
