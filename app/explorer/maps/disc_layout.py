"""A layout for thousands of nodes: a disc for each group, with its nodes in concentric rings.

No circles overlap, and there is no iteration. Points are complex numbers.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ....pipeline.results.page_columns import Nodes
from ....storage.ordering import Vector

Points = NDArray[np.complex128]

_GAP = 3.0
_DIRECTIONS = np.exp(2j * np.pi * np.arange(24) / 24)
# Screens are wider than high, so a step sideways counts for less.
_ASPECT = 1.5


@dataclass(frozen=True, eq=False)
class Discs:
    """The position of each node, and the centre and radius of each group's disc."""

    points: Points
    centres: Points
    radii: Vector


@dataclass(frozen=True, eq=False)
class _Ring:
    nodes: Nodes
    radius: float


def disc_layout(links: sparse.csr_array, radii: Vector, groups: Nodes) -> Discs:
    """Put linked groups side by side, and large nodes at the centre of their group.

    Within its ring, a node moves towards its neighbours. ``groups`` numbers from 0, without gaps.
    """
    links = sparse.csr_array((links + links.T) > 0, dtype=np.float64)
    by_size = np.argsort(-radii, kind="stable")
    rings = [_rings(by_size[groups[by_size] == group], radii) for group in range(groups.max() + 1)]
    extents = np.array([own[-1].radius + radii[own[-1].nodes[0]] + 2 * _GAP for own in rings])
    members = sparse.csr_array((np.ones(len(groups)), (np.arange(len(groups)), groups)))
    centres = _pack(extents, (members.T @ links @ members).toarray())
    points, degrees = centres[groups], links.sum(axis=1)
    for depth in range(1, max(map(len, rings))):
        pulls = links @ points - degrees * points
        for centre, own in zip(centres, rings, strict=True):
            if depth < len(own):
                ring = own[depth]
                points[ring.nodes] = centre + ring.radius * _spread(np.angle(pulls[ring.nodes]))
    return Discs(points, centres, extents)


def _rings(nodes: Nodes, radii: Vector) -> list[_Ring]:
    """Fill rings from the inside with nodes of decreasing size."""
    rings, placed, edge = [_Ring(nodes[:1], 0.0)], 1, radii[nodes[0]]
    while placed < len(nodes):
        size = radii[nodes[placed]] + _GAP / 2
        radius = edge + size + _GAP / 2
        capacity = int(math.pi / math.asin(size / radius))
        rings.append(_Ring(nodes[placed : placed + capacity], radius))
        placed, edge = placed + capacity, radius + size
    return rings


def _spread(angles: Vector) -> Points:
    """Return evenly spaced directions that are in the order of the angles, and close to them."""
    slots = np.exp(2j * np.pi * angles.argsort(kind="stable").argsort() / len(angles))
    turned: Points = slots * np.exp(1j * np.angle((np.exp(1j * angles) / slots).sum()))
    return turned


def _pack(radii: Vector, links: Vector) -> Points:
    """Place discs in order of size, each in the free spot nearest to those that it links with."""
    order = np.argsort(-radii, kind="stable")
    # The margin leaves room for a label above each disc.
    padded = radii + 0.03 * np.sqrt((radii**2).sum()) + 2 * _GAP
    centres = np.zeros(len(radii), np.complex128)
    for count, disc in enumerate(order[1:], 1):
        placed = order[:count]
        reach = padded[placed] + padded[disc]
        spots = (centres[placed, None] + reach[:, None] * _DIRECTIONS).ravel()
        spots = spots[(np.abs(spots[:, None] - centres[placed]) >= reach - 1e-6).all(axis=1)]
        middle = np.average(centres[placed], weights=radii[placed] ** 2)
        linked = np.average(centres[placed], weights=links[disc, placed] + 1e-9)
        offsets = spots - (middle + linked) / 2
        centres[disc] = spots[np.hypot(offsets.real / _ASPECT, offsets.imag).argmin()]
    return centres
