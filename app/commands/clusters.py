"""``clusters``: groups of densely linked nodes, with their terms and leaders."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ...storage.graph_types import Level
from ..common import Common, Format
from ..output import print_csv, print_heading, print_json, print_table
from .selection import InRun, OverLinks
from .topics import default_size

if TYPE_CHECKING:
    from ...pipeline.results.clusters import Cluster

_CLUSTERS_IN_A_TABLE = 20


def clusters(
    *,
    level: Level | None = None,
    links: OverLinks = None,
    n: Annotated[int | None, Parameter(name="-n")] = None,
    size: int | None = None,
    run: InRun = None,
    format: Format = "table",
    common: Common = Common(),
) -> None:
    """List the clusters of densely linked pages or hosts, with their terms and leaders.

    Example: anchorrank clusters --level host -n 5

    Args:
        level: What was clustered. The default is pages, or hosts on a very large graph.
        n: The number of clusters to show. The default is all, or 20 in a table. 0 shows all.
        size: The number of terms and leaders of each. The default is 10, or 5 in a table.
    """
    from ...pipeline.results.clusters import clusters

    entries = default_size(format) if size is None else size
    found = clusters(common.open(), level, links=links, n=n or 0, size=entries, run=run)
    if format == "json":
        print_json(found)
    elif format == "csv":
        rows = (row for cluster in found for row in _rows(cluster))
        print_csv(["cluster", "size", "role", "rank", "name", "score"], rows)
    else:
        shown = found[:_CLUSTERS_IN_A_TABLE] if n is None else found
        for cluster in shown:
            print(end="\n" * (cluster.cluster > 1))
            _print_cluster(cluster)
        if len(found) > len(shown):
            print(f"\nThere are {len(found):,} clusters. Add -n 0 to list all of them.")


def _print_cluster(cluster: "Cluster") -> None:
    terms = ", ".join(entry.term for entry in cluster.terms) or "no terms"
    print_heading(f"{cluster.cluster}. {terms}  (size {cluster.size:,})")
    print_table(["in-links", "leader"], [[int(each.score), each.node] for each in cluster.leaders])


def _rows(cluster: "Cluster") -> Iterator[list[object]]:
    for rank, term in enumerate(cluster.terms, 1):
        yield [cluster.cluster, cluster.size, "term", rank, term.term, term.score]
    for rank, leader in enumerate(cluster.leaders, 1):
        yield [cluster.cluster, cluster.size, "leader", rank, leader.node, leader.score]
