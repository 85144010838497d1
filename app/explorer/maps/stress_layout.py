"""A deterministic layout for small graphs, in which distances follow the shortest paths."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

Array = NDArray[np.float64]

WIDTH, HEIGHT = 1000.0, 720.0

_STRESS_STEPS = 60
_SEPARATION_STEPS = 60
_MARGIN = 45.0
_LABEL_WIDTH = 90.0
_ROW_HEIGHT = 56.0
_SCALE_WITHIN_GROUP = 0.35
_MAX_DISTANCE_WITHIN_GROUP = 2.0


def stress_layout(links: sparse.csr_array, radii: Array, groups: NDArray[np.int64]) -> Array:
    """Return the centres (n x 2) of circles within ``WIDTH`` and ``HEIGHT``.

    Nodes of the same group are drawn closer together; -1 means no group. Nodes without links are
    put in rows at the bottom.
    """
    points = np.empty((len(radii), 2))
    isolated = links.sum(axis=0) + links.sum(axis=1) == 0
    linked, count = np.flatnonzero(~isolated), int(isolated.sum())
    rows = math.ceil(count / (WIDTH // _LABEL_WIDTH))
    bottom = min(rows * _ROW_HEIGHT, HEIGHT / 2) if len(linked) else HEIGHT
    if count:
        frame = np.array([WIDTH, bottom])
        points[isolated] = _separate(_in_rows(count, frame), radii[isolated], frame)
        points[isolated, 1] += HEIGHT - bottom
    if len(linked):
        frame = np.array([WIDTH, HEIGHT - bottom])
        embedded = _embed(links[linked][:, linked], groups[linked])
        points[linked] = _separate(_fit(embedded, frame), radii[linked], frame)
    return points


def _in_rows(count: int, frame: Array) -> Array:
    rows = min(math.ceil(math.sqrt(count)), max(1, int(frame[1] // _ROW_HEIGHT)))
    columns = math.ceil(count / rows)
    row, column = np.divmod(np.arange(count), columns)
    points: Array = frame * np.column_stack([(column + 0.5) / columns, (row + 0.5) / rows])
    return points


def _embed(links: sparse.csr_array, groups: NDArray[np.int64]) -> Array:
    distances = shortest_path(links, directed=False, unweighted=True)
    unreachable = np.isinf(distances)
    distances[unreachable] = max(0.75 * distances[~unreachable].max(), 2.0)
    same = (groups == groups[:, None]) & (groups >= 0)
    distances[same] = _SCALE_WITHIN_GROUP * distances[same].clip(max=_MAX_DISTANCE_WITHIN_GROUP)
    return _rotate(_reduce_stress(_classical_scaling(distances), distances))


def _rotate(points: Array) -> Array:
    """Rotate the points into the smallest bounding box that is wider than high."""
    angles = np.linspace(0, np.pi, 36, endpoint=False)
    turned = (points @ [1, 1j]) * np.exp(1j * angles)[:, None]
    wide, high = np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)
    best = turned[np.where(wide >= high, wide * high, np.inf).argmin()]
    return np.column_stack([best.real, best.imag])


def _fit(points: Array, frame: Array) -> Array:
    low, span = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-9)
    room = np.maximum(frame - 2 * _MARGIN, frame / 2)
    # A graph that is nearly a line is not stretched to fill the frame.
    stretch = np.minimum(room / span, 2 * room.max() / span.max())
    fitted: Array = frame / 2 + (points - low - span / 2) * stretch
    return fitted


def _classical_scaling(distances: Array) -> Array:
    squares = distances**2
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares.mean() - squares
    values, vectors = np.linalg.eigh(centred / 2)
    points: Array = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    # Nodes with the same neighbours coincide, and need a direction to move apart in.
    return points + np.random.default_rng(0).normal(scale=0.05, size=points.shape)


def _reduce_stress(points: Array, distances: Array) -> Array:
    """Run stress majorization in its localised form.

    Gansner, Koren and North, "Graph Drawing by Stress Majorization", Graph Drawing, 2004.
    """
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    weights /= weights.sum(axis=1, keepdims=True)
    wanted = weights * distances
    for _ in range(_STRESS_STEPS):
        points = weights @ points + _repulsion(points, wanted / _distances(points))
    return points


def _separate(points: Array, radii: Array, frame: Array) -> Array:
    """Push overlapping circles apart, and keep them in the frame."""
    # The gap grows with the area that is available per node, which spreads out a dense core.
    needed = radii + radii[:, None] + min(0.36 * np.sqrt(frame.prod() / len(radii)), _MARGIN)
    np.fill_diagonal(needed, 0)
    for _ in range(_SEPARATION_STEPS):
        overlaps = np.maximum(needed / _distances(points) - 1, 0)
        if overlaps.max() < 0.05:
            break
        points = points + _repulsion(points, overlaps / 2)
        points = points.clip(radii[:, None] + 2, frame - radii[:, None] - 2)
    return points


def _distances(points: Array) -> Array:
    distances: Array = np.maximum(cdist(points, points), 1e-9)
    return distances


def _repulsion(points: Array, strengths: Array) -> Array:
    """For each point i, return the sum over j of ``strengths[i, j] * (points[i] - points[j])``."""
    np.fill_diagonal(strengths, 0)
    forces: Array = strengths.sum(axis=1, keepdims=True) * points - strengths @ points
    return forces
