"""The option panels of ``--help``, which shows the common options, and of ``--help-all``."""

from collections.abc import Collection, Iterator

from cyclopts import App
from cyclopts.help import DefaultFormatter, HelpEntry, HelpPanel
from rich.console import Console, ConsoleOptions
from rich.text import Text

HELP_ALL = "--help-all"

_CRAWL = "--seeds --scope --max-pages --max-depth --include --exclude --delay --contact --render"
_IMPORT = "--since --until --base-url --nodes --language"
_RANK = "--ranker --level --topics --trusted"
_WORKSPACE = "--workspace --db --config"
_RUN = f"{_CRAWL} {_IMPORT} {_RANK} {_WORKSPACE} --per"

# Commands that are not listed have few options, and always show all of them.
_COMMON_OPTIONS = {
    "run": _RUN,
    "crawl": f"{_CRAWL} {_WORKSPACE} --sitemaps --spider --proxy --language",
    "rank": f"{_RANK} {_WORKSPACE} --links --sections --tensor --factors --snapshot --force"
    " --format",
    "audit": f"{_WORKSPACE} --kind --fail-on -n --format --run --check-external --max-pages"
    " --exclude --delay --contact --render --base-url",
    "schedule add": f"{_CRAWL} {_RANK} {_WORKSPACE} --cron --every --timezone --keep --notify",
}

# Cyclopts puts all fields of a dataclass in one panel. A new panel begins at each of these flags.
_HEADINGS = {
    "--url-column": "Categories",
    "--tolerance": "Precision",
    "--damping": "PageRank",
    "--hits-norm": "HITS",
    "--tensor": "TOPHITS",
    "--tensor-level": "TOPHITS",
}


def configure_help(app: App, command: str, *, show_all: bool) -> None:
    """Choose the options that the help of ``command``, such as ``schedule add``, will list."""
    common = None if show_all else _COMMON_OPTIONS.get(command)
    app.help_formatter = _PanelFormatter(common.split() if common else None)
    if common:
        app.help_epilogue = (
            f"These are the common options. `anchorrank {command} {HELP_ALL}` lists all of them."
        )


class _PanelFormatter(DefaultFormatter):
    """A Cyclopts help formatter that lists only the ``shown`` flags, or all if that is None."""

    def __init__(self, shown: Collection[str] | None) -> None:
        super().__init__()
        self._shown = shown

    def __call__(self, console: Console, options: ConsoleOptions, panel: HelpPanel) -> None:
        for part in self._parts(panel):
            if part.entries:
                super().__call__(console, options, part)

    def _parts(self, panel: HelpPanel) -> Iterator[HelpPanel]:
        part = panel.copy(entries=[])
        for entry in filter(self._is_shown, panel.entries):
            title = _HEADINGS.get(entry.names[0], part.title) if entry.names else part.title
            if title != part.title:
                yield part
                part = panel.copy(title=title, entries=[])
            _unwrap(entry)
            # The --no- form of a flag that is off by default only overrides a --config file.
            part.entries.append(entry if entry.default else entry.copy(negative_names=()))
        yield part

    def _is_shown(self, entry: HelpEntry) -> bool:
        names = [*entry.names, *entry.shorts]
        is_flag = bool(names) and all(name.startswith("-") for name in names)
        return self._shown is None or not is_flag or any(name in self._shown for name in names)


def _unwrap(entry: HelpEntry) -> None:
    """Join the lines of a docstring, so that they are wrapped only at the terminal's width."""
    text = getattr(entry.description, "primary_renderable", None)
    if isinstance(text, Text):
        text.plain = " ".join(text.plain.split())
