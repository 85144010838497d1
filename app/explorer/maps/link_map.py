"""Build a map of sites, or of the pages of a site, for the browser to draw."""

import math
import posixpath
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....pipeline.results.page_columns import Nodes
from ....pipeline.results.vectors import read_vector
from ....ranking.kernels.blas import serial_blas
from ....storage.graph_types import Level
from ....storage.ordering import Vector
from ....storage.sql.records import Ranking
from ....storage.workspace import Workspace
from ..cache import cached, shown_snapshot
from .colours import COLOURINGS, Colouring, Labels, divides, label_nodes, number_labels
from .disc_layout import disc_layout
from .selection import Subgraph, select_pages, select_sites
from .stress_layout import HEIGHT, WIDTH, stress_layout

COLOURS = 10
LINKS_PER_NODE = 3

_MAX_DISCS = 30
_MIN_DISC_SHARE = 0.005
_MAX_NODES_BY_STRESS: dict[Level, int] = {"host": 320, "page": 60}
_MIN_RADIUS, _MAX_RADIUS = 5.0, 26.0
_MAX_COVERED_AREA = 0.06
# " — Django 3.2 documentation" and the like.
_TITLE_SUFFIX = re.compile(r"\s+[-–—|·:]\s+(?!.*\s[-–—|·:]\s).*$")


@dataclass(frozen=True, slots=True)
class MapNode:
    name: str
    label: str
    score: float
    x: float
    y: float
    radius: float
    colour: int
    """An index into the legend, or -1."""
    outside: bool
    """Whether it is a site that was linked to, but not crawled."""


@dataclass(frozen=True, slots=True)
class MapGroup:
    """The disc around the nodes of a section or a cluster."""

    label: str
    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class LinkMap:
    level: Level
    colouring: Colouring
    legend: list[str]
    nodes: list[MapNode]
    links: list[tuple[int, int]]
    """Each node's heaviest links, as the indexes of their source and target."""
    groups: list[MapGroup]
    available: int
    """The number of nodes that a map of unlimited size would have."""


def build_map(
    workspace: Workspace,
    ranking: Ranking,
    site: str = "",
    count: int | None = None,
    colouring: Colouring | None = None,
    hosts: tuple[str, ...] = (),
) -> tuple[LinkMap, sparse.csr_array]:
    """Return the map of a ranking's level, and the weights of all links between its nodes.

    A map of sites includes the ``hosts``, however low they rank.
    """
    drawn, links = _build(workspace, ranking, site, count, colouring, ())
    missing = tuple(sorted(set(hosts) - {node.name for node in drawn.nodes}))
    if missing and ranking.level == "host":
        return _build(workspace, ranking, site, count, colouring, missing)
    return drawn, links


@cached(16)
def _build(
    workspace: Workspace,
    ranking: Ranking,
    site: str,
    count: int | None,
    colouring: Colouring | None,
    named: tuple[str, ...],
) -> tuple[LinkMap, sparse.csr_array]:
    level, scores = ranking.level, read_vector(workspace, ranking)
    if level == "host":
        graph = select_sites(workspace, scores, count, named)
    else:
        graph = select_pages(workspace, scores, count, site)
    nodes = graph.nodes

    def first_useful(choices: tuple[Colouring, ...]) -> tuple[Colouring, Labels]:
        options = ((by, label_nodes(workspace, level, nodes, by)) for by in choices)
        useful = next((option for option in options if divides(option[1])), None)
        return useful or (choices[0], label_nodes(workspace, level, nodes, choices[0]))

    colouring, labels = first_useful((colouring,) if colouring else COLOURINGS[level])
    if colouring == "categories":
        # A site such as github.com would get the category of whoever links to it a little more.
        labels = [None if out else label for label, out in zip(labels, graph.outside, strict=True)]
    legend, colours = number_labels(labels, COLOURS)
    radii = _radii(scores[nodes])
    groups: list[MapGroup] = []
    if len(nodes) <= _MAX_NODES_BY_STRESS[level]:
        links = heaviest_links(graph.links, LINKS_PER_NODE)
        radii *= min(1, math.sqrt(_MAX_COVERED_AREA * WIDTH * HEIGHT / np.pi / (radii**2).sum()))
        with serial_blas():
            points = stress_layout(links, radii, colours)
    else:
        links = heaviest_links(graph.links, 1)
        grouping = first_useful(("sections", "clusters"))[1] if level == "page" else labels
        points, groups = _in_discs(graph, radii, grouping)
    names = shown_snapshot(workspace, level).names(level).names(nodes).to_pylist()
    columns = [scores[nodes], *points.round(1).T, radii.round(1), colours, graph.outside]
    shown = _page_labels(workspace, nodes, names) if level == "page" else names
    entries = list(map(MapNode, names, shown, *(column.tolist() for column in columns)))
    pairs = list(zip(*(ends.tolist() for ends in links.tocoo().coords), strict=True))
    return LinkMap(level, colouring, legend, entries, pairs, groups, graph.available), graph.links


def heaviest_links(links: sparse.csr_array, per_node: int) -> sparse.csr_array:
    """Keep the heaviest few links of every node. This thins a dense core and isolates no node."""
    edges = links.tocoo()
    ends, numbers = np.concatenate(edges.coords), np.tile(np.arange(edges.nnz), 2)
    others = np.concatenate(edges.coords[::-1])
    # Among links of equal weight, that with the more important other end is kept.
    order = np.lexsort((others, -edges.data[numbers], ends))
    places = np.arange(len(order)) - np.searchsorted(ends[order], ends[order])
    kept = np.unique(numbers[order[places < per_node]])
    return sparse.csr_array((np.ones(len(kept)), (edges.row[kept], edges.col[kept])), links.shape)


def _radii(scores: Vector) -> Vector:
    """Let the area follow the lead over the lowest score, which in PageRank is mostly teleport."""
    shares = (scores - scores.min()) / (np.ptp(scores) or 1)
    radii: Vector = _MIN_RADIUS + (_MAX_RADIUS - _MIN_RADIUS) * np.sqrt(shares)
    return radii


def _in_discs(graph: Subgraph, radii: Vector, labels: Labels) -> tuple[Vector, list[MapGroup]]:
    sizes = Counter(labels)
    large = [label if sizes[label] >= _MIN_DISC_SHARE * len(labels) else None for label in labels]
    names, numbers = number_labels(large, _MAX_DISCS)
    discs = disc_layout(graph.links, radii, np.where(numbers < 0, len(names), numbers))
    if len(names) > 1 and not any(name.startswith("/") for name in names):
        # The sections of a site all begin with its host, and often with a path such as /en/stable.
        prefix = posixpath.commonpath(names)
        names = [name.removeprefix(prefix) or "/" for name in names]
    groups = [
        MapGroup(name, round(centre.real, 1), round(centre.imag, 1), round(radius, 1))
        for name, centre, radius in zip(
            [*names, "others" if names else ""],
            discs.centres.tolist(),
            discs.radii.tolist(),
            strict=False,
        )
    ]
    return np.column_stack([discs.points.real, discs.points.imag]), groups


def _page_labels(workspace: Workspace, nodes: Nodes, names: list[str]) -> list[str]:
    """Use titles, without an ending that several of them share, or else the names."""
    titles = [t or "" for t in shown_snapshot(workspace, "page").pages.titles(nodes).to_pylist()]
    endings = [found[0] if (found := _TITLE_SUFFIX.search(t[:300])) else "" for t in titles]
    counts = Counter(endings)
    return [
        (title.removesuffix(ending) if counts[ending] > 1 else title) or name.split("://")[-1]
        for title, ending, name in zip(titles, endings, names, strict=True)
    ]
