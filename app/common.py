"""The options that several commands take."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Group, Parameter

from ..storage.sql.address import hide_password
from ..storage.workspace import Workspace
from .help_panels import print_panel

Format = Annotated[Literal["table", "csv", "json"], Parameter(help="How to print the data.")]

Count = Annotated[int, Parameter(name="-n", help="How many to show; 0 shows all.")]

Cluster = Annotated[
    str | None,
    Parameter(metavar="ADDRESS", help="Do the work on this Dask scheduler, or on `local` workers."),
]


def flags(heading: str) -> Parameter:
    """Turn each field of an options dataclass into a flag, shown in the help under ``heading``."""
    return Parameter(name="*", group=Group(heading, help_formatter=print_panel))


@Parameter(name="*", group=Group("Workspace", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class Common:
    workspace: Annotated[Path | None, Parameter(alias="-w", metavar="DIR")] = None
    """The folder with all data. By default $ANCHORRANK_WORKSPACE, or ./anchorrank-data."""
    db: Annotated[str | None, Parameter(metavar="URL")] = None
    """The database, such as postgresql://user@host/name. By default SQLite, in the workspace."""
    config: Annotated[Path | None, Parameter(metavar="FILE")] = None
    """A TOML file of options, such as `max-pages = 500`. The command line overrides it."""

    def open(self) -> Workspace:
        return Workspace(self.workspace, self.db)

    def command(self, *words: str) -> str:
        """A command to suggest, for the same workspace and database, without a password."""
        place = ["-w", str(self.workspace)] if self.workspace else []
        if self.db:
            place += ["--db", self.db if hide_password(self.db) == self.db else "URL"]
        return shlex.join(["anchorrank", *words, *place])
