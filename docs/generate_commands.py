"""Write docs/reference/commands.md from the commands' own help: ``make docs``."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

from cyclopts import App, Argument

from anchorrank.app.main import COMMANDS, build_app, shown_default

PAGE = Path(__file__).parent / "reference" / "commands.md"
EXAMPLES = re.compile(r"Example: .+(?:\n+Example: .+)*")
OWN = ("Arguments", "Parameters")
HEAD = """\
# Commands

This page is generated from the commands' help. In a terminal, `anchorrank COMMAND --help` shows the
common options, and `--help-all` shows all of them.

Data goes to standard output. Progress and warnings go to standard error. A flag that switches
something on has an opposite that starts with `--no-`.

| Exit status | Meaning |
| --- | --- |
| 0 | The command succeeded. |
| 1 | It failed, or `audit --fail-on` found a finding of that kind. |
| 2 | The command line is not valid. |
| 130 | It was interrupted. |

## Configuration files

`--config FILE` reads options from a TOML file. A key is a flag without its dashes. A top-level key
applies to every command that has the flag, and a key in a table applies to that command only. Paths
are relative to the file, and the command line overrides the file.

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
    parts = [f"## {name}\n", EXAMPLES.sub(_code_block, text) + "\n"]
    if own := groups.pop("", []):
        parts.append(_table(own))
    for heading, rows in groups.items():
        shared[heading] = list(dict.fromkeys([*shared.get(heading, []), *rows]))
    links = (f"[{each}](#{each.lower().replace(' ', '-')}-options)" for each in groups)
    return "\n".join([*parts, f"Further options: {', '.join(links)}.\n"])


def _code_block(examples: re.Match[str]) -> str:
    return "\n".join(["```sh", *re.findall(r"Example: (.+)", examples[0]), "```"])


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
