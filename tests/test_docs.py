"""The manual's examples run on the demo, and its links and its command reference hold."""

import re
import runpy
import shlex
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from support.demo import copy_workspace, demo_workspace, write_demo_warc  # noqa: F401

from anchorrank.app.main import build_app, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# These start Prefect, and have tests of their own.
FLOWS = ("demo", "run", "serve")


def blocks(page, *languages):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [code for language, code in found if language in languages]


def pages_with(*languages):
    chosen = [page for page in PAGES if blocks(page, *languages)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


def commands(code, prompt):
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith(f"{prompt}anchorrank "):
            yield shlex.split(re.split(r" [|&>]", line)[0].removeprefix(prompt), comments=True)[1:]


@pytest.fixture
def demo(demo_workspace, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    workspace = copy_workspace(demo_workspace, tmp_path / "anchorrank-data")
    write_demo_warc(workspace.recordings / "demo.warc.gz")
    return workspace


@pages_with("python")
@pytest.mark.usefixtures("demo")
def test_python_examples_run(page):
    script = "\n".join(blocks(page, "python"))
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pages_with("console")
@pytest.mark.usefixtures("demo")
def test_commands_that_are_shown_with_their_output_run(page):
    for code in blocks(page, "console"):
        for words in commands(code, "$ "):
            assert words[0] in FLOWS or main(words) == 0, words


@pages_with("sh")
def test_other_commands_use_only_flags_that_exist(page, monkeypatch):
    monkeypatch.setenv("ANCHORRANK_TOKEN", "a-long-secret-for-serving-to-others")
    for code in blocks(page, "sh"):
        for words in commands(code, ""):
            build_app().parse_args(words, exit_on_error=False, print_error=False)


@pages_with("sql")
def test_sql_examples_give_rows(page, demo):
    with closing(sqlite3.connect(demo.path / "anchorrank.db")) as database:
        for query in blocks(page, "sql"):
            assert database.execute(query).fetchall(), query


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_command_reference_is_current():
    generator = runpy.run_path(str(ROOT / "docs" / "generate_commands.py"))
    assert generator["PAGE"].read_text(encoding="utf-8") == generator["page"](), "run `make docs`"
