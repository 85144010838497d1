"""``anchorrank`` and ``python -m anchorrank``."""

import gc
import sys

from .app.main import main


class _WithoutPandas:
    """An import hook. Arrow imports pandas only to recognise its types, which outlasts a search."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        # Dask compares the version of pandas with that of its workers.
        if name == "pandas" and "dask" not in sys.modules:
            raise ModuleNotFoundError("the command line does not load pandas", name=name)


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
