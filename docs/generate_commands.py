"""Write docs/commands.md from the commands' own help: ``make docs``."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

from cyclopts import App, Argument

from anchorrank.app.main import COMMANDS, build_app, shown_default

PAGE = Path(__file__).parent / "reference" / "commands.md"
OWN = ("Arguments", "Parameters")
HEAD = """\
# Commands

This page is generated from `--help` by `make docs`.

Data goes to standard output; progress and warnings go to standard error. The exit status is 0 when
done, 1 on failure, 2 for bad usage and 130 when interrupted. A flag that switches something on has
a twin that starts with `--no-`.

Options can stand in a TOML file, named with `--config`. A key is a flag without its dashes. At the
top it holds for every command that has the flag, and in a table for that command alone. Paths are
relative to the file, and the command line overrides it.

```toml
workspace = "data"
max-pages = 50000
exclude = ['/calendar/', '\\?sort=']

[top]
level = "host"
```
"""


def page() -> str:
    shared: dict[str, list[str]] = {}
    sections = [_section(name, app, shared) for name, app in _commands()]
    sections += [f"## {heading} options\n\n{_table(rows)}" for heading, rows in shared.items()]
    return "\n".join([HEAD, *sections])


def _commands() -> Iterator[tuple[str, App]]:
    for name in (name for group in COMMANDS.values() for name in group):
        app = build_app(name)[name]
        if app.default_command:
            yield name, app
        else:
            yield from ((f"{name} {sub}", app[sub]) for sub in app if not sub.startswith("-"))


def _section(name: str, app: App, shared: dict[str, list[str]]) -> str:
    groups: dict[str, list[str]] = {}
    for argument in app.assemble_argument_collection(parse_docstring=True):
        if argument.show:
            heading = argument.parameter.group[0].name
            groups.setdefault("" if heading in OWN else heading, []).append(_row(argument))
    text = inspect.cleandoc(app.help).partition("\nArgs:")[0].strip()
    parts = [f"## {name}\n", re.sub(r"Example: (.*)", r"```sh\n\1\n```", text) + "\n"]
    if own := groups.pop("", []):
        parts.append(_table(own))
    for heading, rows in groups.items():
        shared[heading] = list(dict.fromkeys([*shared.get(heading, []), *rows]))
    links = (f"[{each}](#{each.lower().replace(' ', '-')}-options)" for each in groups)
    return "\n".join([*parts, f"Further options: {', '.join(links)}.\n"])


def _row(argument: Argument) -> str:
    names = ", ".join(f"`{name}`" for name in argument.parameter.name)
    meaning = " ".join((argument.parameter.help or "").split()).replace("|", "\\|")
    if choices := argument.get_choices():
        meaning += f" One of: {', '.join(f'`{choice}`' for choice in choices)}."
    default = argument.field_info.default
    shown = None if default is inspect.Parameter.empty else shown_default(default)
    return f"| {names} | {meaning} | {shown or ''} |"


def _table(rows: list[str]) -> str:
    return "\n".join(["| Option | Meaning | Default |", "| --- | --- | --- |", *rows, ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
