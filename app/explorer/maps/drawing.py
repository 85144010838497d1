"""The best hosts and the strongest links between them, as shapes."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....ranking.kernels.blas import serial_blas
from ....storage.sql.records import HostLink, RankedNode
from .layout import Array, lay_out

WIDTH, HEIGHT = 1000, 720
LINKS_PER_HOST = 3

_SMALLEST, _LARGEST = 5.0, 26.0
_MOST_INK = 0.06
_LENGTH_ACROSS_TOPICS = 1.8
_BEND = 0.12
_MOST_ARCS = 1500


@dataclass(frozen=True, slots=True)
class Circle:
    host: RankedNode
    x: float
    y: float
    radius: float
    colour: int | None
    """A place in the legend."""


@dataclass(frozen=True, slots=True)
class Arc:
    link: HostLink
    path: str
    thickness: float
    strong: bool
    """Whether it is among the heaviest of one of its ends. The others show when asked for."""


@dataclass(frozen=True, slots=True)
class Drawing:
    circles: list[Circle]
    arcs: list[Arc]
    legend: list[str]


def draw(
    hosts: Sequence[RankedNode], links: Sequence[HostLink], topics: Mapping[str, str]
) -> Drawing:
    """``links`` join those hosts, and come heaviest first."""
    legend = sorted(set(topics.values()))
    colours = {host: legend.index(topic) for host, topic in topics.items()}
    radii = _radii(np.array([host.score for host in hosts]))
    strong = _strong_links(links)
    with serial_blas():
        points = lay_out(_lengths(hosts, strong, colours), radii, WIDTH, HEIGHT).round(1).tolist()
    circles = {
        host.node: Circle(host, x, y, round(radius, 1), colours.get(host.node))
        for host, (x, y), radius in zip(hosts, points, radii.tolist(), strict=True)
    }
    arcs = [
        Arc(
            link,
            _path(circles[link.source], circles[link.target]),
            round(0.8 + 2.4 * math.log1p(link.weight) / math.log1p(max(links[0].weight, 50)), 1),
            link in strong,
        )
        for place, link in enumerate(links)
        if place < _MOST_ARCS or link in strong
    ]
    return Drawing(list(circles.values()), arcs, legend)


def _radii(scores: Array) -> Array:
    """Area follows the lead over the last host: most of a small PageRank is the jump's alone."""
    radii: Array = _SMALLEST + (_LARGEST - _SMALLEST) * np.sqrt(
        (scores - scores.min()) / (np.ptp(scores) or 1)
    )
    return radii * min(1, math.sqrt(_MOST_INK * WIDTH * HEIGHT / (math.pi * (radii**2).sum())))


def _strong_links(links: Sequence[HostLink]) -> set[HostLink]:
    """Keeping the heaviest few of every host thins out the core and strands no one."""
    seen: Counter[str] = Counter()
    strong = set()
    for link in links:
        if min(seen[link.source], seen[link.target]) < LINKS_PER_HOST:
            strong.add(link)
        seen.update((link.source, link.target))
    return strong


def _lengths(
    hosts: Sequence[RankedNode], links: set[HostLink], colours: Mapping[str, int]
) -> sparse.csr_array:
    places = {host.node: place for place, host in enumerate(hosts)}
    lengths = np.zeros((len(hosts), len(hosts)))
    for link in links:
        alike = colours.get(link.source) == colours.get(link.target)
        lengths[places[link.source], places[link.target]] = 1 if alike else _LENGTH_ACROSS_TOPICS
    return sparse.csr_array(lengths)


def _path(source: Circle, target: Circle) -> str:
    """A curve to the right, apart from the link back, with a vertex half-way for its arrow."""
    start, end = complex(source.x, source.y), complex(target.x, target.y)
    control = (start + end) / 2 + (end - start) * _BEND * 1j
    points = (start, (start + control) / 2, (start + 2 * control + end) / 4, end)
    return "M{} Q{} {} T{}".format(*(f"{point.real:.1f},{point.imag:.1f}" for point in points))
