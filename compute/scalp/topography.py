"""Values at sensors as values over the head."""

import threading
from collections import OrderedDict

import numpy as np

from compute.arrays import Array

_Stencil = tuple[Array, Array]
_stencils: OrderedDict[tuple[bytes, ...], _Stencil] = OrderedDict()
_stencils_lock = threading.Lock()


def sphere_centre(positions: Array) -> Array:
    """The centre of the best-fitting sphere; the origin where the sensors cannot fix one."""
    mean = positions.mean(axis=0)
    centred = positions - mean
    extents = np.linalg.svd(centred, compute_uv=False)
    if len(positions) < 8 or extents[2] < 0.2 * extents[0]:
        return np.zeros(3)
    design = np.column_stack([2 * centred, np.ones(len(centred))])
    return mean + np.linalg.lstsq(design, (centred**2).sum(axis=1), rcond=None)[0][:3]


def to_disc(directions: Array, spread: float) -> Array:
    """Azimuthal equidistant projection: the angle `spread` from the vertex lands on radius 1."""
    across = np.hypot(directions[:, 0], directions[:, 1])
    radius = np.arctan2(across, directions[:, 2]) / spread
    return directions[:, :2] * (radius / np.maximum(across, 1e-30))[:, None]


def flatten(positions: Array) -> tuple[Array, float]:
    """Sensors on the unit disc, and the angle from the vertex that its edge stands for."""
    if np.ptp(positions[:, 2]) <= 1e-9 * np.abs(positions).max():  # Already a flat layout.
        flat = positions[:, :2] - (positions[:, :2].max(axis=0) + positions[:, :2].min(axis=0)) / 2
        return flat * 0.92 / np.hypot(*flat.T).max(), np.pi / 2
    angles = to_disc(positions - sphere_centre(positions), 1.0)
    spread = max(float(np.hypot(*angles.T).max()) / 0.94, 1.4)
    return angles / spread, spread


def interpolate(
    sensors: Array, values: Array, patches: Array, triangles: Array, points: Array
) -> Array:
    """Linear interpolation over `triangles`, or over a triangulation of each patch.

    Sensors without a value are left out, and sensors in one place are averaged. Just outside the
    mesh a point takes the value of the nearest edge; further out it is NaN.
    """
    known = np.isfinite(values)
    if not known.any():
        return np.full(len(points), np.nan)
    places, first, place_of = np.unique(
        sensors[known].round(4), axis=0, return_index=True, return_inverse=True
    )
    place_of = place_of.ravel()
    means = np.bincount(place_of, values[known]) / np.bincount(place_of)
    mesh = place_of[triangles] if known.all() else triangles[:0]
    corners, weights = _cached_stencil(places, patches[known][first], mesh, points)
    return (means[corners] * weights).sum(axis=1)


def _cached_stencil(*arrays: Array) -> _Stencil:
    """Playing a map through time asks for the same stencil at every frame."""
    key = tuple(array.tobytes() for array in arrays)
    with _stencils_lock:
        if key not in _stencils:
            _stencils[key] = _stencil(*arrays)
            if len(_stencils) > 12:
                _stencils.popitem(last=False)
        return _stencils[key]


def _stencil(places: Array, patches: Array, mesh: Array, points: Array) -> _Stencil:
    """For each point, three places and their weights."""
    if not len(mesh):
        members = [np.flatnonzero(patches == patch) for patch in np.unique(patches)]
        mesh = np.concatenate([rows[_triangulate(places[rows])] for rows in members])
    mesh = mesh[np.ptp(patches[mesh], axis=1) == 0]
    corners, weights = np.zeros((len(points), 3), int), np.full((len(points), 3), np.nan)
    todo = np.arange(len(points))
    x, y = points.T
    for triangle in mesh:
        (ax, ay), (bx, by), (cx, cy) = places[triangle]
        area = (bx - ax) * (cy - ay) - (cx - ax) * (by - ay)
        if abs(area) < 1e-12:
            continue
        b = ((x - ax) * (cy - ay) - (cx - ax) * (y - ay)) / area
        c = ((bx - ax) * (y - ay) - (x - ax) * (by - ay)) / area
        inside = (b >= -1e-9) & (c >= -1e-9) & (b + c <= 1 + 1e-9)
        b, c = b[inside], c[inside]
        corners[todo[inside]], weights[todo[inside]] = triangle, np.column_stack([1 - b - c, b, c])
        todo, x, y = todo[~inside], x[~inside], y[~inside]
    nearest = np.full(len(todo), 0.3 if np.ptp(patches) == 0 else 0.06)
    for i, j in _border(mesh):
        (ax, ay), (dx, dy) = places[i], places[j] - places[i]
        along = np.clip(((x - ax) * dx + (y - ay) * dy) / max(dx * dx + dy * dy, 1e-30), 0, 1)
        distance = np.hypot(x - ax - along * dx, y - ay - along * dy)
        closer = distance < nearest
        nearest[closer], along = distance[closer], along[closer]
        corners[todo[closer]] = i, j, j
        weights[todo[closer]] = np.column_stack([1 - along, along, 0 * along])
    return corners, weights


def _triangulate(places: Array) -> Array:
    from scipy.spatial import Delaunay, QhullError

    try:
        return Delaunay(places).simplices
    except (QhullError, ValueError):  # On one line: join each to the next by an empty triangle.
        chain = np.arange(len(places))
        return np.column_stack([chain, chain, np.minimum(chain + 1, len(places) - 1)])


def _border(mesh: Array) -> Array:
    """Edges that belong to one triangle only, and all edges of empty triangles."""
    pairs = np.sort(mesh[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    edges, counts = np.unique(pairs, axis=0, return_counts=True)
    empty = np.repeat(mesh[:, 0] == mesh[:, 1], 3)
    return np.concatenate([edges[counts == 1], pairs[empty]])
