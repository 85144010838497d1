"""A command waits for every import, so the reading commands must not load the heavy libraries."""

import json
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

HEAVY = {"alembic", "bm25s", "nltk", "numba", "pandas", "prefect", "pydantic", "scrapy"}
METHODS = """tophits topic-pagerank hits weighted-hits salsa communities biased-surfer reputation
reputation-two-level"""
# All commands share one process, so the lightest come first. Each may load the libraries beside it.
COMMANDS = [
    ("top", set()),
    ("top --internal", {"numpy"}),
    ("search the giutars", {"numpy"}),
    ("search -car site:bigcats.test --by pagerank", {"numpy"}),
    ("explain bigcats.test/jaguar", {"numpy", "scipy"}),
    *((f"search jaguars --by {method}", {"numpy", "scipy"}) for method in METHODS.split()),
]
PROGRAM = """
import json, sys
from anchorrank import __main__

for command in sys.argv[2:]:
    sys.argv[1:] = [*command.split(), "-w", WORKSPACE]
    try:
        __main__.run()
    except SystemExit as end:
        print("\\nloaded", json.dumps([end.code, list(sys.modules)]))
    # On a large web, any kernel that reads more than a few names would be compiled.
    from anchorrank import jit
    jit.SMALL_BYTES = 4096
"""


def test_search_explain_and_top_load_only_what_they_need(demo_workspace):
    program = PROGRAM.replace("WORKSPACE", repr(str(demo_workspace.path)))
    words = [sys.executable, "-c", program, "-", *(command for command, _ in COMMANDS)]
    lines = subprocess.run(words, capture_output=True, text=True, check=True).stdout.splitlines()
    results = [json.loads(line[7:]) for line in lines if line.startswith("loaded ")]
    for (command, allowed), (status, modules) in zip(COMMANDS, results, strict=True):
        loaded = (HEAVY | {"numpy", "scipy"}) & set(modules)
        assert (status, loaded) == (0, allowed), command
