"""The manifest of a snapshot. Reading it imports no array library, so `status` starts quickly."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ...errors import WorkspaceError
from ..graph_types import Level, NodeKind
from ..io.atomic import write_json

FORMAT = 2
IMPORT_AGAIN = (
    "This snapshot was built by an earlier version of anchorrank. Run `anchorrank import` on its "
    "files, or on the workspace's recordings folder, and rank it again."
)

_FILE = "snapshot.json"
_RECIPE = "recipe"
_CRAWL_LIMITS = (
    "over-max-pages",
    "over-max-pages-per-host",
    "over-max-depth",
    "over-max-delay",
    "over-max-query-variants",
    "host-unreachable",
    "excluded",
    "blocked",
    "trap",
)


@dataclass(frozen=True, kw_only=True)
class SnapshotSummary:
    """What a snapshot was built from, and what it holds."""

    created: str
    """When it was built, in ISO 8601 and UTC."""
    sources: list[str]
    """The seeds of the crawl, or the names of the imported files."""
    recordings: list[str]
    """The workspace's recordings that it was built from, starting with its own crawl."""
    node_kind: NodeKind
    keep_www: bool
    language: str
    pages: int
    """The number of distinct URLs that returned an HTML page, before folding."""
    links: int
    """The number of links on those pages, or of accepted rows in a link table."""
    nodes: int
    """The number of page-level nodes after folding, including targets that were never fetched."""
    edges: int
    """The number of distinct pairs of nodes with a link that carries rank."""
    hosts: int
    crawled_hosts: int
    """The number of hosts with a fetched page. The other hosts are only linked to."""
    domains: int
    has_anchors: bool
    has_weights: bool
    partial: bool
    """Whether a damaged file was read only in part."""
    dropped: dict[str, int]
    """The number of records and links that were left out, by reason."""
    crawl: dict[str, int]
    """The crawler's statistics. It is empty for files from other tools."""
    format: int = FORMAT
    """The version of the snapshot's files. The fields below exist from format 2 on."""
    folded: dict[str, int] = field(default_factory=dict)
    """The number of URLs that belong to a node with another name, by reason."""
    first_capture: str | None = None
    """The date of the oldest capture or row that was selected, in ISO 8601 and UTC."""
    last_capture: str | None = None
    period: str | None = None
    """The year or month, such as ``2011`` or ``2011-03``, if it was built for exactly one."""
    filtered: bool = False
    """Whether a date or a URL pattern left out part of the input."""
    exact_urls: bool = False
    notes: list[str] = field(default_factory=list)
    """The warnings that the import gave about the data."""

    @property
    def levels(self) -> tuple[Level, ...]:
        """The levels at which its nodes are stored."""
        return ("page",) if self.node_kind == "id" else ("page", "host", "domain")

    @property
    def is_complete(self) -> bool:
        """Whether no damage, filter or limit of the crawl is known to have left pages out."""
        return not (self.partial or self.filtered or any(map(self.crawl.get, _CRAWL_LIMITS)))

    def reimport_note(self, what: str) -> str:
        """Return the note for a feature that needs a newer format, such as "Soft 404s"."""
        return f"{what} cannot be determined. {IMPORT_AGAIN}"


def damaged(folder: Path, cause: Exception) -> WorkspaceError:
    """Return the error for unreadable files in a snapshot's folder or in one of its subfolders."""
    return WorkspaceError(
        f"the snapshot at {folder} is damaged: {cause}.",
        "Restore it from a copy, or remove that snapshot's folder and import its sources again.",
    )


def write_summary(folder: Path, summary: SnapshotSummary, recipe: dict[str, Any]) -> None:
    write_json(folder / _FILE, asdict(summary) | {_RECIPE: recipe})


def read_recipe(folder: Path) -> dict[str, Any]:
    """Return the files and options that a snapshot was imported with. Format 1 has none."""
    read_summary(folder)
    return dict(json.loads((folder / _FILE).read_bytes()).get(_RECIPE, {}))


def read_summary(folder: Path) -> SnapshotSummary:
    try:
        fields = json.loads((folder / _FILE).read_bytes())
        if (version := fields["format"]) <= FORMAT:
            fields.pop(_RECIPE, None)
            return SnapshotSummary(**fields)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise damaged(folder, error) from error
    raise WorkspaceError(
        f"the snapshot at {folder} has format {version}, and this anchorrank reads up to {FORMAT}.",
        "It was written by a newer version: upgrade anchorrank.",
    )
