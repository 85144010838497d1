import doctest
import importlib
import pkgutil

import pytest
from scipy.sparse import csr_array
from support.graphs import from_edges

from anchorrank import ranking

MODULES = [module.name for module in pkgutil.iter_modules(ranking.__path__, "anchorrank.ranking.")]


def examples(name):
    names = {"from_edges": from_edges, "csr_array": csr_array}
    found = doctest.DocTestFinder().find(importlib.import_module(name), extraglobs=names)
    return [test for test in found if test.examples]


@pytest.mark.parametrize(
    "example", [test for name in MODULES for test in examples(name)], ids=lambda test: test.name
)
def test_a_docstring_example_gives_what_it_shows(example):
    assert doctest.DocTestRunner().run(example).failed == 0
