"""Link rankers as pure functions of a graph.

Each takes a SciPy sparse matrix or a NumPy array in which ``A[i, j]`` is the weight of the link
from i to j, a networkx or igraph graph, a list of ``(source, target)`` tuples, or a pandas, polars
or Arrow table of edges. The input is never changed. Results are the same on every run and for any
number of threads.
"""

import sys
from types import ModuleType

import lazy_loader

# The exports are listed in __init__.pyi and load on first use, which keeps the command line quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # Importing the module `hits` would otherwise hide the function of the same name.
        is_hidden = name in __all__ and isinstance(value, ModuleType)
        super().__setattr__(name, getattr(value, name) if is_hidden else value)


sys.modules[__name__].__class__ = _Package
