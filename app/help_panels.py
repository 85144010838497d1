"""The help's panels, cut to a length at which a flag can be found."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cyclopts.help import HelpEntry, HelpPanel
    from rich.console import Console, ConsoleOptions

# Cyclopts gives all fields of one dataclass one panel. A new one begins at each of these flags.
_HEADINGS = {
    "--url-column": "Categories",
    "--tolerance": "Precision",
    "--damping": "PageRank",
    "--hits-norm": "HITS",
    "--tensor-level": "TOPHITS",
}


def print_panel(console: "Console", options: "ConsoleOptions", panel: "HelpPanel") -> None:
    """A Cyclopts help formatter."""
    from cyclopts.help import DefaultFormatter

    parts = [panel.copy(entries=[])]
    for entry in panel.entries:
        if entry.names and entry.names[0] in _HEADINGS:
            parts.append(panel.copy(title=_HEADINGS[entry.names[0]], entries=[]))
        parts[-1].entries.append(_without_idle_twin(entry))
    for part in parts:
        DefaultFormatter()(console, options, part)


def _without_idle_twin(entry: "HelpEntry") -> "HelpEntry":
    """The ``--no-`` twin of a flag that is off anyway only serves to overrule a --config file."""
    return entry if entry.default else entry.copy(negative_names=())
