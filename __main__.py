"""``anchorrank`` and ``python -m anchorrank``."""

import gc
import sys

from .app.main import main
from .own_process import tune_interpreter


def run() -> None:
    tune_interpreter()
    status = main()
    # On its way out Python would search all modules for garbage, in a sixth of a short command.
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    run()
