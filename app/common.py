"""The options that several commands take."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Group, Parameter

from ..storage.sql.address import hide_password
from ..storage.workspace import Workspace

Format = Annotated[Literal["table", "csv", "json"], Parameter(help="The output format.")]

Count = Annotated[int, Parameter(name="-n", help="The number of results to show. 0 shows all.")]

Cluster = Annotated[
    str | None,
    Parameter(
        metavar="ADDRESS",
        help="Run on the Dask cluster with this scheduler address. `local` starts one.",
    ),
]

_QUOTED_COMMAND = re.compile(r"(`anchorrank (?!demo)(?![^`]* (?:-w|--help))[^`]+)`")


def flags(heading: str) -> Parameter:
    """Turn each field of an options dataclass into a flag, shown in the help under ``heading``."""
    return Parameter(name="*", group=Group(heading))


@Parameter(name="*", group=Group("Workspace", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class Common:
    workspace: Annotated[Path | None, Parameter(alias="-w", metavar="DIR")] = None
    """The folder that holds all data. The default is $ANCHORRANK_WORKSPACE or ./anchorrank-data."""
    db: Annotated[str | None, Parameter(metavar="URL")] = None
    """A database URL, such as postgresql://user@host/name. The default is a local SQLite file."""
    config: Annotated[Path | None, Parameter(metavar="FILE")] = None
    """A TOML file of options, such as `max-pages = 500`. The command line overrides it."""

    def open(self) -> Workspace:
        return Workspace(self.workspace, self.db)

    def command(self, *words: str) -> str:
        """Build a command line to suggest, with this workspace and database but no password."""
        place = ["-w", str(self.workspace)] if self.workspace else []
        if self.db:
            place += ["--db", self.db if hide_password(self.db) == self.db else "URL"]
        return shlex.join(["anchorrank", *words, *place])

    def in_this_workspace(self, advice: str) -> str:
        """Complete the commands that the library suggests, so that they can be copied."""
        place = self.command().removeprefix("anchorrank")
        return _QUOTED_COMMAND.sub(lambda match: f"{match[1]}{place}`", advice)
