"""Places for the nodes of a small graph, the same every time."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

Array = NDArray[np.float64]

_STRESS_STEPS = 60
_PARTING_STEPS = 60
_MARGIN = 45.0
_ROOM_FOR_A_NAME = 90.0
_ROW_HEIGHT = 56.0


def lay_out(lengths: sparse.csr_array, radii: Array, width: float, height: float) -> Array:
    """Centres (n x 2) within the frame, such that near in the graph is near on the map.

    ``lengths`` holds how long each edge would like to be, about 1, in either direction. Nodes
    without an edge stand in rows at the foot.
    """
    points = np.empty((len(radii), 2))
    alone = lengths.sum(axis=0) + lengths.sum(axis=1) == 0
    linked, count = np.flatnonzero(~alone), int(alone.sum())
    rows = math.ceil(count / (width // _ROOM_FOR_A_NAME))
    foot = min(rows * _ROW_HEIGHT, height / 2) if len(linked) else height
    if count:
        frame = np.array([width, foot])
        points[alone] = _part(_in_rows(count, frame), radii[alone], frame)
        points[alone, 1] += height - foot
    if len(linked):
        frame = np.array([width, height - foot])
        points[linked] = _part(
            _fit(_embed(lengths[linked][:, linked]), frame), radii[linked], frame
        )
    return points


def _in_rows(count: int, frame: Array) -> Array:
    rows = min(math.ceil(math.sqrt(count)), max(1, int(frame[1] // _ROW_HEIGHT)))
    columns = math.ceil(count / rows)
    row, column = np.divmod(np.arange(count), columns)
    points: Array = frame * np.column_stack([(column + 0.5) / columns, (row + 0.5) / rows])
    return points


def _embed(lengths: sparse.csr_array) -> Array:
    distances = shortest_path(lengths, directed=False)
    apart = np.isinf(distances)
    distances[apart] = max(0.75 * distances[~apart].max(), 2.0)
    return _turn(_reduce_stress(_classical_scaling(distances), distances))


def _turn(points: Array) -> Array:
    """Rotate into the smallest box that is wider than high, which leaves the least frame empty."""
    angles = np.linspace(0, np.pi, 36, endpoint=False)
    turned = (points @ [1, 1j]) * np.exp(1j * angles)[:, None]
    wide, high = np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)
    best = turned[np.where(wide >= high, wide * high, np.inf).argmin()]
    return np.column_stack([best.real, best.imag])


def _fit(points: Array, frame: Array) -> Array:
    low, span = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-9)
    room = np.maximum(frame - 2 * _MARGIN, frame / 2)
    # A graph that is nearly a line is not stretched across.
    stretch = np.minimum(room / span, 2 * room.max() / span.max())
    fitted: Array = frame / 2 + (points - low - span / 2) * stretch
    return fitted


def _classical_scaling(distances: Array) -> Array:
    squares = distances**2
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares.mean() - squares
    values, vectors = np.linalg.eigh(centred / 2)
    points: Array = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    # Nodes with the same neighbours land on one spot, and need a direction to part in.
    return points + np.random.default_rng(0).normal(scale=0.05, size=points.shape)


def _reduce_stress(points: Array, distances: Array) -> Array:
    """Stress majorization (Gansner, Koren and North, 2004), in its node-by-node form."""
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    weights /= weights.sum(axis=1, keepdims=True)
    wanted = weights * distances
    for _ in range(_STRESS_STEPS):
        points = weights @ points + _pushes(points, wanted / _spans(points))
    return points


def _part(points: Array, radii: Array, frame: Array) -> Array:
    """Push circles that overlap apart, and keep them in the frame."""
    # The gap grows with the room that each node has, which opens up a dense core.
    needed = radii + radii[:, None] + min(0.36 * np.sqrt(frame.prod() / len(radii)), _MARGIN)
    np.fill_diagonal(needed, 0)
    for _ in range(_PARTING_STEPS):
        overlaps = np.maximum(needed / _spans(points) - 1, 0)
        if overlaps.max() < 0.05:
            break
        points = points + _pushes(points, overlaps / 2)
        points = points.clip(radii[:, None] + 2, frame - radii[:, None] - 2)
    return points


def _spans(points: Array) -> Array:
    spans: Array = np.maximum(cdist(points, points), 1e-9)
    return spans


def _pushes(points: Array, strengths: Array) -> Array:
    """For each point i, the sum over j of ``strengths[i, j] * (points[i] - points[j])``."""
    np.fill_diagonal(strengths, 0)
    pushes: Array = strengths.sum(axis=1, keepdims=True) * points - strengths @ points
    return pushes
