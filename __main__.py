"""``anchorrank`` and ``python -m anchorrank``."""

import gc
import sys
from traceback import walk_stack

from .app.main import main

_IMPORTERS = ("importlib", "_frozen_importlib", "pyarrow")


class _WithoutPandas:
    """An import hook that refuses pandas when Arrow looks for it on our behalf.

    Arrow only wants to recognise the types of pandas, whose import outlasts a search. A plugin can
    still import it.
    """

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name != "pandas":
            return
        callers = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe(1)))
        caller = next(each for each in callers if not each.startswith(_IMPORTERS))
        if caller.startswith("anchorrank."):
            raise ModuleNotFoundError("Arrow does not need pandas here", name=name)


def run() -> None:
    # Imports make many objects and little garbage. By default Python looks for it every 700.
    gc.set_threshold(100_000)
    sys.meta_path.insert(0, _WithoutPandas)
    status = main()
    # On its way out Python would search all modules for garbage, in a sixth of a short command.
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    run()
