"""Options from a TOML file.

A key is a flag without its dashes. A top-level key applies to every command that has that flag.
A key in a table such as ``[top]`` applies to that command only.
"""

import re
import tomllib
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args, get_origin

from cyclopts import App, Argument, ArgumentCollection, Token

from ..errors import InputError, UsageError

_KEY = re.compile(r"^[^\S\n]*([\w-]+)[^\S\n]*=[^\S\n]*((?i:true|false)\b)?", re.MULTILINE)


class ConfigFile:
    """A Cyclopts configuration source for the file that ``--config`` names."""

    def __init__(self, root: App) -> None:
        self._root = root

    def __call__(self, app: App, commands: tuple[str, ...], arguments: ArgumentCollection) -> None:
        flags = _flags(arguments)
        if "config" not in flags or not flags["config"].tokens:
            return
        path = Path(flags["config"].tokens[-1].value)
        content = _read(path)
        # Some words, such as `topics`, name both a command and a flag. A table is a command.
        tables = {key: value for key, value in content.items() if isinstance(value, dict)}
        shared = {key: value for key, value in content.items() if key not in tables}
        self._check(path, shared.keys() - flags.keys(), tables)
        for key, value in (shared | tables.get(commands[0], {})).items():
            if key in flags and not flags[key].tokens:
                for token in _tokens(path, key, value, flags[key]):
                    flags[key].append(token)

    def _check(self, path: Path, others: set[str], tables: dict[str, Any]) -> None:
        """Check that every key that the called command does not have belongs to another one."""
        commands = [name for name in self._root if not name.startswith("-")]
        _refuse_unknown(path, tables, commands, "a command")
        for command, table in tables.items():
            _refuse_unknown(path, table, _keys(self._root[command]), f"an option of {command}")
        if others:
            known = [key for command in commands for key in _keys(self._root[command])]
            _refuse_unknown(path, others, known, "an option")


def _read(path: Path) -> dict[str, Any]:
    from ..pipeline.inputs.files.text_decoding import read_text

    try:
        return _normalised(_parse(read_text(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}.",
            "Write one option per line, such as max-pages = 500, and put text in quotes: "
            "scope = \"web\", or topics = 'C:\\data\\topics.csv'.",
        ) from None


def _parse(text: str) -> dict[str, Any]:
    """Repair only invalid TOML, because a line in a multi-line string can look like a key."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(_KEY.sub(_repair_assignment, text))


def _repair_assignment(start: re.Match[str]) -> str:
    """Accept Python's ``True``, and the no-break spaces in a line copied from a web page."""
    return f"{start[1]} = {(start[2] or '').lower()}"


def _normalised(table: dict[str, Any]) -> dict[str, Any]:
    return {
        key.strip().lower().replace("_", "-").lstrip("-"): (
            _normalised(value) if isinstance(value, dict) else value
        )
        for key, value in table.items()
    }


def _flags(arguments: ArgumentCollection) -> dict[str, Argument]:
    return {
        name.lstrip("-"): argument
        for argument in arguments
        if not argument.children
        for name in argument.parameter.name or ()
        if name.startswith("-")
    }


def _keys(command: App) -> list[str]:
    if command.default_command:
        return list(_flags(command.assemble_argument_collection()))
    return [key for name in command if not name.startswith("-") for key in _keys(command[name])]


def _refuse_unknown(path: Path, keys: Iterable[str], known: list[str], kind: str) -> None:
    if unknown := sorted(set(keys) - set(known)):
        close = get_close_matches(unknown[0], known, n=1)
        raise UsageError(
            f'{path}: "{unknown[0]}" is not {kind}.',
            f'Did you mean "{close[0]}"?' if close else "Keys are the flags that --help-all lists.",
        )


def _tokens(path: Path, key: str, value: object, argument: Argument) -> Iterator[Token]:
    values = value if isinstance(value, list) else [value]
    if len(values) > 1 and get_origin(argument.hint) is not tuple:
        raise UsageError(
            f'{path}: "{key}" has {len(values)} values, and this command takes one.',
            "Give one, or move the line under the command that it is meant for, such as [rank].",
        )
    for item in values:
        text = str(item).strip()
        if text.lower() in (argument.get_choices() or ()):
            text = text.lower()
        if Path in (argument.hint, *get_args(argument.hint)):
            # Paths are relative to the file, so that the command can run in any folder.
            text = str(path.parent / Path(text).expanduser())
        yield Token(keyword=key, value=text, source=str(path))
