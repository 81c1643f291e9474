"""Synthetic artefacts, to be added to real EEG at known times."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from biotui.model.recording import ArraySource, Recording
from compute.arrays import Array

SPACING = 6.0
"""Seconds between two planted artefacts."""


class Planted(NamedTuple):
    kind: str
    onset: float
    duration: float


def _near(points: Array, place: tuple[float, float, float], reach: float) -> Array:
    """A field that falls off from `place`, over unit vectors; 1 at the nearest electrode."""
    field = np.exp(-np.linalg.norm(points - place, axis=1) / reach)
    return field / field.max()


def _noise(rng: np.random.Generator, shape: tuple[int, int], sfreq: float, *band: float) -> Array:
    """Of unit RMS, with second-order edges."""
    freqs = np.fft.rfftfreq(shape[1], 1 / sfreq)
    gain = freqs**2 / np.hypot(freqs**2, band[0] ** 2) / np.hypot(1, (freqs / band[1]) ** 2)
    x = np.fft.irfft(np.fft.rfft(rng.normal(size=shape)) * gain, shape[1])
    return x / x.std()


def blink(rng: np.random.Generator, points: Array, sfreq: float) -> Array:
    """60 to 300 µV at the forehead, rising faster than it falls."""
    t = np.arange(round(0.8 * sfreq)) / sfreq / rng.uniform(0.09, 0.17)
    shape = (t * np.exp(1 - t)) ** 3
    return np.outer(_near(points, (0, 1, -0.3), 0.4), shape) * 60 * 5 ** rng.random()


def eye(rng: np.random.Generator, points: Array, sfreq: float) -> Array:
    """A look to one side and back, of 25 to 100 µV at each temple."""
    t = np.arange(round(rng.uniform(0.7, 1.5) * sfreq)) / sfreq
    field = _near(points, (-0.8, 0.65, -0.2), 0.4) - _near(points, (0.8, 0.65, -0.2), 0.4)
    shape = np.minimum(np.minimum(t, t[-1] - t) / 0.05, 1)
    return np.outer(field, shape) * rng.choice([-25, 25]) * 4 ** rng.random()


def muscle(rng: np.random.Generator, points: Array, sfreq: float) -> Array:
    """A clenched jaw: 15 to 100 µV RMS at the temples, behind one of the usual low-pass filters."""
    n = round(rng.uniform(1, 2.5) * sfreq)
    field = np.maximum(_near(points, (-1, 0, 0), 0.8), _near(points, (1, 0, 0), 0.8))
    x = _noise(rng, (len(points), n), sfreq, 20, rng.choice([35, 70, 150]))
    return field[:, None] * x * 15 * 7 ** rng.random()


def movement(rng: np.random.Generator, points: Array, sfreq: float) -> Array:
    """Slow swings of 60 to 400 µV RMS that differ by electrode; half come with a little muscle."""
    shape = len(points), round(rng.uniform(2, 3) * sfreq)
    x = _noise(rng, shape, sfreq, 0.2, rng.uniform(0.5, 2)) * 60 * 7 ** rng.random()
    x += _noise(rng, shape, sfreq, 25, 120) * rng.choice([0, 15])
    return x * np.hanning(shape[1]) ** 0.5


def electrode(rng: np.random.Generator, points: Array, sfreq: float) -> Array:
    """A step of 150 to 1000 µV on one channel, which decays."""
    t = np.arange(round(sfreq)) / sfreq
    x = np.zeros((len(points), len(t)))
    shape = np.minimum(t / rng.choice([0.004, 0.04]), 1) * np.exp(-t / 0.2)
    x[rng.integers(len(points))] = shape * rng.choice([-150, 150]) * 7 ** rng.random()
    return x


MAKERS: dict[str, Callable[[np.random.Generator, Array, float], Array]] = {
    maker.__name__: maker for maker in (blink, eye, muscle, movement, electrode)
}


def plant(rec: Recording, kind: str, seed: int = 0) -> tuple[Recording, list[Planted]]:
    """`rec`, which holds only EEG in µV, with an artefact every `SPACING` seconds."""
    rng, sfreq = np.random.default_rng(seed), rec.channels[0].sfreq
    x = rec.read([channel.name for channel in rec.channels])
    points = np.array([channel.position or (0, 0, 1) for channel in rec.channels], float)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    planted = []
    for slot in np.arange(2, rec.duration - SPACING, SPACING):
        first, added = round((slot + rng.random()) * sfreq), MAKERS[kind](rng, points, sfreq)
        x[:, first : first + added.shape[1]] += added
        planted.append(Planted(kind, first / sfreq, added.shape[1] / sfreq))
    return replace(rec, source=ArraySource(x)), planted


def restless(
    rec: Recording, seed: int = 0, size: float = 200.0, fastest: float = 1.5
) -> tuple[Recording, list[Planted]]:
    """`rec` with movement of `size` µV RMS for most of its time, which leaves no calm to go by."""
    rng, sfreq = np.random.default_rng(seed), rec.channels[0].sfreq
    x = rec.read([channel.name for channel in rec.channels])
    n = round(0.85 * x.shape[1])
    x[:, :n] += (
        0.7 * size * sum(_noise(rng, (rows, n), sfreq, 0.2, fastest) for rows in (1, len(x)))
    )
    moments = np.arange(2, n / sfreq - 2, SPACING).tolist()
    return replace(rec, source=ArraySource(x)), [Planted("movement", t, 0.1) for t in moments]
