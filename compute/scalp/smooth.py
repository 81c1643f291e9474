"""Values at sensors as a smooth surface over the flattened head.

The surface is the thin-plate spline (Sandwell, 1987), which passes through every value and bends
as little as it can. EEGLAB draws its heads with it too.
"""

from functools import lru_cache

import numpy as np

from compute.arrays import Array

_DIRECTIONS = np.exp(2j * np.pi * np.arange(72) / 72)
_SLACK = 1e-6
"""Lets the spline miss two sensors that nearly coincide, which would otherwise make it swing."""


def spline_field(sensors: Array, values: Array, patches: Array, points: Array) -> Array:
    """The spline through each patch's `values` at `points` x 2; NaN well beyond its sensors.

    Sensors without a value are left out, and sensors in one place are averaged.
    """
    known, field = np.isfinite(values), np.full(len(points), np.nan)
    groups = np.unique(patches[known])
    nearest = np.full(len(points), 0.42 if len(np.unique(patches)) == 1 else 0.06)
    for patch in groups:
        own = known & (patches == patch)
        places, place_of = np.unique(sensors[own].round(4), axis=0, return_inverse=True)
        means = np.bincount(place_of.ravel(), values[own]) / np.bincount(place_of.ravel())
        weights, beyond = _weights(places.tobytes(), np.asarray(points, float).tobytes())
        closer = beyond < nearest
        field[closer], nearest[closer] = (weights @ means)[closer], beyond[closer]
    return field


@lru_cache(maxsize=4)
def _weights(sensor_bytes: bytes, point_bytes: bytes) -> tuple[Array, Array]:
    """Points x sensors, and each point's distance from the sensors' hull.

    Cached, since playing a map through time asks for the same at every frame.
    """
    sensors, points = np.frombuffer(sensor_bytes, complex), np.frombuffer(point_bytes, complex)

    def terms(at: Array) -> Array:
        square = (at.real[:, None] - sensors.real) ** 2 + (at.imag[:, None] - sensors.imag) ** 2
        return np.column_stack([square * np.log(square + 1e-30), at.real**0, at.real, at.imag])

    n, own = len(sensors), terms(sensors)
    system = np.block([[own], [own[:, n:].T, np.zeros((3, 3))]])
    system[:n, :n] += _SLACK * np.eye(n)
    # The pseudo-inverse also serves sensors that lie on one line.
    weights = terms(points) @ np.linalg.pinv(system, 1e-12, hermitian=True)[:, :n]
    extent = (sensors[:, None] * _DIRECTIONS).real.max(axis=0)
    return weights, ((points[:, None] * _DIRECTIONS).real - extent).max(axis=1)
