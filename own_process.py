"""Interpreter settings for the processes that anchorrank owns. Library calls change none."""

import gc
import sys
from traceback import walk_stack

_IMPORTERS = ("importlib", "_frozen_importlib", "pyarrow")


def tune_interpreter() -> None:
    """Shorten the start of a command, a worker or a scheduled run."""
    # Imports and parsing make many objects but few cycles. Python would look for them every 700.
    gc.set_threshold(100_000)
    sys.meta_path.insert(0, _WithoutPandas)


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
