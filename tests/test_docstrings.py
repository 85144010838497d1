"""Every example in a docstring can be pasted as it is, and prints what it shows."""

import doctest
import importlib

import pytest
from support.examples import ROOT

MODULES = sorted(
    ".".join(["anchorrank", *path.relative_to(ROOT).with_suffix("").parts])
    for package in ROOT.glob("*/__init__.py")
    for path in package.parent.rglob("*.py")
    if package.parent.name != "benchmarks" and ">>> " in path.read_text(encoding="utf-8")
)


@pytest.mark.parametrize("name", MODULES)
@pytest.mark.usefixtures("example_folder")
def test_docstring_examples_run_without_hidden_names(name):
    module = importlib.import_module(name.removesuffix(".__init__"))
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for example in doctest.DocTestFinder().find(module, globs={}):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0
