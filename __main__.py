"""``anchorrank`` and ``python -m anchorrank``."""

import gc
import sys

from .app.main import READING_COMMANDS, main


class _WithoutPandas:
    """An import hook. Arrow imports pandas only to recognise its types, which outlasts a search."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("this command does not load pandas", name=name)


def run() -> None:
    # Imports make many objects and little garbage. By default Python looks for it every 700.
    gc.set_threshold(100_000)
    if sys.argv[1:] and sys.argv[1] in READING_COMMANDS:
        sys.meta_path.insert(0, _WithoutPandas)
    status = main()
    # On its way out Python would search all modules for garbage, in a sixth of a short command.
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    run()
