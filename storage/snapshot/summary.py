"""What a snapshot holds, in figures. Reading them loads no array library."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from ...errors import WorkspaceError
from ..graph_types import Level, NodeKind
from ..io.atomic import write_json

FORMAT = 1
_FILE = "snapshot.json"


@dataclass(frozen=True, kw_only=True)
class SnapshotSummary:
    """The manifest of a snapshot."""

    created: str
    """When it was built, in ISO 8601 and UTC."""
    sources: list[str]
    """The seeds of the crawl, or the names of the imported files."""
    recordings: list[str]
    """The workspace's recordings that it was built from, its own crawl first."""
    node_kind: NodeKind
    keep_www: bool
    language: str
    pages: int
    """Distinct URLs with HTML, before folding."""
    links: int
    """Every link found on those pages, or every accepted row of a link table."""
    nodes: int
    """Page-level nodes: after folding, and with the targets that were never fetched."""
    edges: int
    """Distinct links between two such nodes that carry rank."""
    hosts: int
    crawled_hosts: int
    """The hosts with a fetched page; the others are only linked to."""
    domains: int
    has_anchors: bool
    has_weights: bool
    partial: bool
    """Whether a damaged file was read only in part."""
    dropped: dict[str, int]
    """What was left out, by reason."""
    crawl: dict[str, int]
    """What the crawler counted; empty for files from elsewhere."""

    @property
    def levels(self) -> tuple[Level, ...]:
        """The levels that its nodes can be grouped at."""
        return ("page",) if self.node_kind == "id" else ("page", "host", "domain")


def damaged(folder: Path, cause: Exception) -> WorkspaceError:
    """The error for a snapshot's folder, or one within it, whose files make no sense."""
    return WorkspaceError(
        f"the snapshot at {folder} is damaged: {cause}.",
        "Restore it from a copy, or remove that snapshot's folder and import its sources again.",
    )


def write_summary(folder: Path, summary: SnapshotSummary) -> None:
    write_json(folder / _FILE, {"format": FORMAT, **asdict(summary)})


def read_summary(folder: Path) -> SnapshotSummary:
    try:
        fields = json.loads((folder / _FILE).read_bytes())
        if (version := fields.pop("format")) <= FORMAT:
            return SnapshotSummary(**fields)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise damaged(folder, error) from error
    raise WorkspaceError(
        f"the snapshot at {folder} has format {version}, and this anchorrank reads up to {FORMAT}.",
        "It was written by a newer version: upgrade anchorrank.",
    )
