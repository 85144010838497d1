"""A kernel in a small package of its own is loaded afresh, as a new process would load it."""

import importlib
import sys

import pytest

from anchorrank import kernel_cache

SOURCES = {
    "__init__.py": "",
    "constants.py": "OFFSET = 100\n",
    "steps.py": "from anchorrank.jit import inlined\n@inlined\ndef step(x):\n    return x + 1\n",
    "kernels.py": "from anchorrank.jit import compiled_kernel\n"
    "from .constants import OFFSET\nfrom .steps import step\n"
    "@compiled_kernel\ndef compute(x):\n    return step(x) + OFFSET\n",
}

pytestmark = pytest.mark.slow


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr("numba.config.CACHE_LOCATOR_CLASSES", "", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "sample").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "sample" / name).write_text(source)
    assert compute() == (102, "compiled")
    assert compute() == (102, "loaded")
    return tmp_path / "sample"


def compute():
    kernel_cache._file_digest.cache_clear()
    for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
        del sys.modules[name]
    kernel = importlib.import_module("sample.kernels").compute
    return kernel(1), "loaded" if kernel.stats.cache_hits else "compiled"


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:200], lambda data: data[:-900] + bytes(9) + data[-891:]],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(package, damage):
    (file,) = package.glob("__pycache__/*.nb?")
    file.write_bytes(damage(file.read_bytes()))
    assert [compute(), compute()] == [(102, "compiled"), (102, "loaded")]


@pytest.mark.parametrize(
    ("name", "old", "new", "result"), [("steps", "+ 1", "+ 2", 103), ("constants", "1", "2", 202)]
)
def test_a_change_in_another_file_that_is_compiled_in_is_noticed(package, name, old, new, result):
    (package / f"{name}.py").write_text(SOURCES[f"{name}.py"].replace(old, new))
    assert compute() == (result, "compiled")


def test_a_kernel_runs_when_its_file_cannot_be_written(package):
    (file,) = package.glob("__pycache__/*.nb?")
    file.unlink()
    file.mkdir()
    assert compute() == (102, "compiled")
    assert list(file.parent.iterdir()) == [file]
