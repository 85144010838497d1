import ast
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("app", "audit", "crawler", "flows", "pipeline", "ranking", "search", "storage")
SHIPPED = {
    path.relative_to(ROOT).as_posix()
    for path in (*ROOT.glob("*.py"), ROOT / "py.typed", *ROOT.glob("[!.]*/**/*"))
    if path.is_file()
    and (path.parent == ROOT or path.relative_to(ROOT).parts[0] in FOLDERS)
    and "__pycache__" not in path.parts
}


def normalised(name):
    return re.sub(r"[-_.]+", "-", name).lower()


@pytest.mark.slow
def test_the_wheel_holds_every_module_and_data_file_and_nothing_else(tmp_path):
    # From a copy, because setuptools would reuse what an earlier build left in the checkout.
    ignored = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "anchorrank-data")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=ignored)
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(command, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert names == {f"anchorrank/{name}" for name in SHIPPED}


@pytest.mark.slow
def test_the_declared_dependencies_are_the_imported_ones():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    requirements = [
        *project["dependencies"],
        *extras["postgres"],
        *extras["dask"],
        *extras["render"],
    ]
    declared = {normalised(re.match(r"[\w.-]+", each)[0]) for each in requirements}
    modules = set()
    for name in filter(lambda name: name.endswith(".py"), SHIPPED):
        for node in ast.walk(ast.parse((ROOT / name).read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
    providers = packages_distributions()
    used = {
        module: set(map(normalised, providers[module]))
        for module in modules - sys.stdlib_module_names - {"anchorrank"}
    }

    assert all(">=" in each for each in requirements)
    # These are imported only on behalf of a caller who uses them.
    undeclared = {module for module, names in used.items() if not names & declared}
    assert undeclared == {"networkx", "pandas"}
    # SQLAlchemy imports the database driver, and `import_isolated` loads the other two.
    assert declared - set().union(*used.values()) == {"psycopg", "bm25s", "nltk"}
