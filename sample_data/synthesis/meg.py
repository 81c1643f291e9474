"""MEG in tesla: current dipoles in a sphere, seen by radial magnetometers."""

import numpy as np
from numpy.random import Generator
from scipy.spatial import Delaunay

from compute.arrays import Array

from .waves import beat_times, bump, heartbeats, pink, rhythm

SFREQ = 250
RADIUS = 0.115
NOISY, DEAD = 56, 109


def _cap(polar: Array, azimuth: Array) -> tuple[Array, Array]:
    """Sensors around the z axis, and the triangles between them."""
    flat = np.column_stack([np.cos(azimuth), np.sin(azimuth)])
    points = RADIUS * np.column_stack([np.sin(polar)[:, None] * flat, np.cos(polar)])
    faces = np.sort(Delaunay(polar[:, None] * flat).simplices, axis=1)
    return points, np.unique(faces, axis=0)


def helmet() -> tuple[Array, Array]:
    """148 sensors on a spiral from the vertex, tilted back to leave the face free."""
    i = np.arange(148)
    points, faces = _cap(np.arccos(1 - 1.15 * (i + 0.5) / 148), i * np.pi * (3 - np.sqrt(5)))
    cos, sin = np.cos(0.25), np.sin(0.25)
    return points @ np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]]), faces


def dewars() -> tuple[Array, Array]:
    """Rings of 1, 6, 12 and 18 sensors over each temporal lobe, left first."""
    rings = [(ring, k / max(6 * ring, 1)) for ring in range(4) for k in range(max(6 * ring, 1))]
    ring, turn = np.array(rings).T
    points, faces = _cap(0.2 * ring, 2 * np.pi * turn + 0.07 * ring)
    cos, sin = np.cos(1.1), np.sin(1.1)
    right = points @ np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])
    return np.vstack([right * (-1, 1, 1), right]), np.vstack([faces, faces + 37])


def _field(sensors: Array, at: Array, moment: Array) -> Array:
    """Tesla per nAm. Volume currents in a sphere add nothing to the radial component."""
    apart = sensors - at
    radial = np.sum(np.cross(moment, apart) * sensors, axis=1) / RADIUS
    return (1e-16 * radial / np.linalg.norm(apart, axis=1) ** 3)[:, None]


def resting(rng: Generator, sensors: Array, seconds: int) -> Array:
    """1/f cortex, occipital alpha, a left mu rhythm, the heart, faint mains and sensor noise."""
    n = seconds * SFREQ
    t = np.arange(n) / SFREQ
    places = rng.normal(size=(150, 3))
    places[:, 2] = np.abs(places[:, 2]) - 0.3
    places *= 0.065 / np.linalg.norm(places, axis=1, keepdims=True)
    cortex = np.hstack([_field(sensors, at, rng.normal(size=3)) for at in places])
    x = 4.5 * cortex @ pink(rng, len(places), n, SFREQ, 1.3)
    for at, moment, hz in (
        ((-0.018, -0.06, 0.02), (10, 0, 38), 10.0),
        ((0.018, -0.06, 0.02), (-10, 0, 38), 10.0),
        ((-0.04, 0.0, 0.055), (0, 16, 0), 11.5),
    ):
        x += _field(sensors, np.array(at), np.array(moment)) * rhythm(rng, 1, n, SFREQ, hz, 0.6)
    heart = _field(sensors, np.array([-0.03, 0.04, -0.28]), np.array([0.4, 1.0, 0.0]))
    beats = beat_times(rng, t, np.full(n, 66.0), 0.04)
    x += 1.3e-12 * heart / np.abs(heart).max() * heartbeats(t, beats)
    x += 3e-14 * sensors[:, 2:] / RADIUS * np.sin(2 * np.pi * 50 * t)
    return x + 3e-14 * rng.normal(size=x.shape)


def spoil(rng: Generator, x: Array) -> Array:
    """One noisy sensor and one dead one."""
    out = x.copy()
    out[NOISY] += 7e-13 * rng.normal(size=x.shape[1])
    out[DEAD] = 0
    return out


def hearing(rng: Generator, sensors: Array, seconds: int) -> Array:
    """The resting field, and in both auditory cortices the response to a tone each second."""
    x = resting(rng, sensors, seconds)
    since_tone = (np.arange(x.shape[1]) / SFREQ - 0.5) % 1
    response = bump(since_tone, 0.1, 0.018) - 0.45 * bump(since_tone, 0.19, 0.035)
    for side, strength in ((-1, 90), (1, 65)):
        at = np.array([side * 0.055, 0.0, 0.028])
        x += strength * _field(sensors, at, np.array([side * 0.4, -0.4, -0.8])) * response
    return x
