"""The manual's examples run on the demo and print what it shows, and its links are valid."""

import contextlib
import doctest
import io
import re
import runpy
import shlex
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
from support.examples import ROOT

from anchorrank.app.main import build_app, main

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)[^\n]*\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PROMPT = re.compile(r"^\$ (.*)\n", re.MULTILINE)

pytestmark = pytest.mark.slow


def blocks(page, language):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [code.replace("\\\n", " ") for kind, code in found if kind == language]


def for_pages(language=None):
    chosen = [page for page in PAGES if not language or blocks(page, language)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


def output_of(line):
    """Run a line of a console block, and return both of its streams."""
    program, *words = shlex.split(line, comments=True)
    if program != "anchorrank":
        return subprocess.run(line, shell=True, capture_output=True, text=True, check=True).stdout
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        main(words)
    return output.getvalue().replace(str(Path.cwd()), ".")


@for_pages("console")
@pytest.mark.usefixtures("example_folder")
def test_console_examples_print_what_they_show(page):
    checker, flags = doctest.OutputChecker(), doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    wrong = []
    for code in blocks(page, "console"):
        _, *parts = PROMPT.split(code)
        for line, shown in zip(parts[::2], parts[1::2], strict=True):
            printed = output_of(line)
            unexpected_error = "error: " in printed and "error: " not in shown
            pattern = re.sub(r"\.?\s*\.\.\.\s*", "...", shown)
            if unexpected_error or not checker.check_output(pattern, printed, flags):
                wrong.append(f"$ {line}\n{printed}")
    if wrong:
        pytest.fail("The real output is:\n" + "\n".join(wrong), pytrace=False)


@for_pages("python")
@pytest.mark.usefixtures("example_folder")
def test_python_examples_run(page):
    script = "\n".join(blocks(page, "python"))
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@for_pages("sh")
def test_other_commands_use_only_flags_that_exist(page, monkeypatch):
    monkeypatch.setenv("ANCHORRANK_TOKEN", "a-long-secret-for-serving-to-others")
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("anchorrank ") and "--help" not in line:
            words = shlex.split(re.split(r" [|&>]", line)[0], comments=True)[1:]
            build_app().parse_args(words, exit_on_error=False, print_error=False)


@for_pages("sql")
@pytest.mark.usefixtures("example_folder")
def test_sql_examples_return_rows(page):
    with contextlib.closing(sqlite3.connect("anchorrank-data/anchorrank.db")) as database:
        for query in blocks(page, "sql"):
            assert database.execute(query).fetchall(), query


@for_pages()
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
    assert generator["PAGE"].read_text(encoding="utf-8") == generator["page"](), "`make commands`"


def test_the_paths_in_the_architecture_exist():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`((?:app|audit|crawler|flows|pipeline|ranking|search|storage)/.*?)`", text)
    assert len(paths) > 30
    assert [path for path in paths if not (ROOT / path).exists()] == []
