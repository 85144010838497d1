"""Everything that a user's program can depend on, as lines of text.

``PYTHONPATH=tests python -m support.surface`` adds what is new to the pinned list.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import sqlite3
import tempfile
from pathlib import Path

from anchorrank.app.explorer.application import PAGE_ROUTERS, create_app
from anchorrank.app.main import COMMANDS, build_app, main
from anchorrank.storage import Workspace

from .demo import rank_demo

PINNED = Path(__file__).parents[1] / "compatibility" / "surface.txt"
PACKAGES = ("audit", "crawler", "errors", "flows", "pipeline", "ranking", "search", "storage")
# The keys of these objects are data, such as the names of topics.
FREE_KEYS = ("dropped", "crawl", "parts", "options", "job", "folded", "causes")
# Callers get these classes from a function, and do not construct them.
OPAQUE = ("Recorder", "Service", "Snapshot")
# Of their classes' methods, these are the ones that the manual shows.
METHODS = {
    "Factors": ("blend", "match", "repeats", "sparsified"),
    "Scores": ("to_dict", "to_pandas"),
    "Searcher": ("explain", "methods", "search", "warm"),
    "TopicScores": ("blend",),
}


def surface(folder):
    workspace = Workspace(folder / "workspace")
    rank_demo(workspace, without=("baking", "crumb"))
    rank_demo(workspace, without=("guitar",))
    return {*python_names(), *flags(), *json_keys(workspace), *views(workspace), *routes(workspace)}


def python_names():
    for package in PACKAGES:
        module = importlib.import_module(f"anchorrank.{package}")
        for name in module.__all__:
            thing = getattr(module, name)
            for method in METHODS.get(name, ()):
                yield from _arguments(f"python {package}.{name}.{method}", getattr(thing, method))
            if name in OPAQUE or (inspect.isclass(thing) and issubclass(thing, Exception)):
                yield f"python {package}.{name}"
            elif dataclasses.is_dataclass(thing):
                yield from (f"python {package}.{name}.{f.name}" for f in dataclasses.fields(thing))
            else:
                yield from _arguments(f"python {package}.{name}", thing)


def _arguments(label, function):
    parameters = inspect.signature(function).parameters.values()
    for place, parameter in enumerate(parameters):
        position = "" if parameter.kind == parameter.KEYWORD_ONLY else f"{place}: "
        yield f"{label}({position}{parameter.name})"


def flags():
    for name in (name for group in COMMANDS.values() for name in group):
        app = build_app(name)[name]
        subcommands = {f"{name} {sub}": app[sub] for sub in app if not sub.startswith("-")}
        for label, command in (subcommands or {name: app}).items():
            for argument in command.assemble_argument_collection():
                for flag in argument.parameter.name if argument.show else ():
                    choices = argument.get_choices() or [""]
                    yield from (f"flag {label} {flag} {choice}".strip() for choice in choices)


def json_keys(workspace):
    queries, qrels = workspace.path / "queries.tsv", workspace.path / "qrels.txt"
    queries.write_text("1\tjaguar\n")
    qrels.write_text("1 0 http://bigcats.test/ 1\n")
    answer(workspace, "schedule", "add", "nightly", "bigcats.test", "--every", "1d")
    for words in (
        *([name] for name in ("status", "top", "topics", "communities", "diff")),
        *([name] for name in ("clusters", "audit")),
        ["history", "bigcats.test"],
        ["suggest", "http://skyatlas.test/moon"],
        ["what-if", "--add", "http://skyatlas.test/", "http://spares.test/"],
        ["topics", "--blend", "jaguar"],
        ["search", "jaguar"],
        ["explain", "bigcats.test"],
        ["evaluate", str(queries), str(qrels), "--by", "text"],
        ["schedule", "list"],
        ["prune", "--dry-run"],
        ["rank", "--ranker", "degree"],
    ):
        label = " ".join(words[:2]) if words[-1] == "list" or "--blend" in words else words[0]
        found = json.loads(answer(workspace, *words, "--format", "json"))
        yield from (f"json {label} {path}" for path in _paths(found))


def answer(workspace, *words):
    """What a command prints."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main([*words, "-w", str(workspace.path)]) == 0
    return output.getvalue()


def _paths(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, f"{prefix}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{prefix}.{key}"
            yield from () if key in FREE_KEYS else _paths(item, f"{prefix}.{key}")


def views(workspace):
    with contextlib.closing(sqlite3.connect(workspace.path / "anchorrank.db")) as database:
        yield from (
            f"sql {view} {place}: {column}"
            for view, place, column in database.execute(
                "SELECT v.name, c.cid, c.name FROM sqlite_master v, pragma_table_info(v.name) c"
                " WHERE v.type = 'view' AND v.name NOT LIKE 'current%'"
            )
        )
        scores = database.execute("SELECT DISTINCT score_name FROM latest_scores")
        yield from (f"score {name}" for (name,) in scores)


def routes(workspace):
    app = create_app(workspace)
    for router in PAGE_ROUTERS:
        yield from (f"route {route.path}" for route in router.routes)
    for path, methods in app.openapi()["paths"].items():
        yield f"route {path}"
        yield from (f"route {path}?{each['name']}" for each in methods["get"].get("parameters", []))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        lines = surface(Path(scratch)) | set(PINNED.read_text().splitlines())
    PINNED.write_text("".join(f"{line}\n" for line in sorted(lines)))
