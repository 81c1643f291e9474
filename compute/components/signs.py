"""The physical signs of eyes, muscle, mains and single electrodes in independent components."""

from collections.abc import Sequence

import numpy as np

from compute.arrays import Array
from compute.scalp.topography import sphere_centre
from compute.spectral.spectra import welch
from compute.stretches import stretches

_EYES = np.array([(-0.35, 0.8, -0.25), (0.35, 0.8, -0.25)])
"""In head radii from the centre."""
_FOREHEAD = 0.7
"""How far forward, in head radii, a sensor must lie to tell the eyes from the brain."""
_FEWEST_SENSORS = 8
_LAGS = np.arange(-0.24, 0.9, 0.08)
"""Seconds from a blink over which lid and amplifier settle."""


def mean_spectra(parts: Sequence[Array], sfreq: float) -> tuple[Array, Array] | None:
    """Frequencies and Welch densities over all stretches of signals x samples that are whole."""
    whole = [part[:, a:b] for part in parts for a, b in stretches(np.isfinite(part[0]))]
    longest = max((part.shape[1] for part in whole), default=0)
    if longest < 8:
        return None
    n = min(max(round(2 * sfreq), 64), longest)
    whole = [part for part in whole if part.shape[1] >= n]
    total = sum(welch(part, sfreq, n / sfreq)[1] * part.shape[1] for part in whole)
    return np.fft.rfftfreq(n, 1 / sfreq), np.asarray(total) / sum(p.shape[1] for p in whole)


def eye_fields(maps: Array, positions: Array) -> tuple[Array, Array]:
    """How well each EEG map (a column) fits a vertical, and a sideways, turn of both eyes.

    Each eye is a dipole, and turning it adds a dipole across the line of sight. The fit is an
    absolute correlation, so the reference does not matter. It is zero without frontal sensors.
    """
    nothing = np.zeros(maps.shape[1])
    if len(positions) < _FEWEST_SENSORS or np.ptp(positions[:, 2]) == 0:
        return nothing, nothing
    places = positions - sphere_centre(positions)
    places = places / np.maximum(np.linalg.norm(places, axis=1, keepdims=True), 1e-30)
    if places[:, 1].max() < _FOREHEAD:
        return nothing, nothing
    offsets = places - _EYES[:, None]
    fields = (offsets / np.linalg.norm(offsets, axis=2, keepdims=True) ** 3).sum(axis=0)
    fits = np.abs(_standard(fields).T @ _standard(maps))
    return fits[2], fits[0]


def peak_share(maps: Array) -> Array:
    """The share of each map's energy on its strongest sensor, whatever the reference."""
    if len(maps) < _FEWEST_SENSORS:
        return np.zeros(maps.shape[1])
    energy = (maps - np.median(maps, axis=0)) ** 2
    return _ratio(energy.max(axis=0), energy.sum(axis=0))


def slow_share(freqs: Array, density: Array) -> Array:
    """The share of 1-30 Hz that lies below 4 Hz: high for the eyes, low for rhythms."""
    return _ratio(_band(freqs, density, 1, 4).sum(axis=1), _band(freqs, density, 1, 30).sum(axis=1))


def fast_ratio(freqs: Array, density: Array) -> Array:
    """The density at 25-45 Hz over that at 7-15 Hz. The brain's falls, and muscle's does not."""
    fast, middle = _band(freqs, density, 25, 45), _band(freqs, density, 7, 15)
    if freqs[-1] < 45 or not middle.size or not fast.size:
        return np.zeros(len(density))
    return _ratio(fast.mean(axis=1), middle.mean(axis=1))


def line_share(freqs: Array, density: Array, mains: float) -> Array:
    """The share of the power above 1 Hz that lies within 1 Hz of `mains` and its multiples."""
    near = (np.abs(freqs - mains * np.round(freqs / mains)) <= 1) & (freqs > mains / 2)
    return _ratio(density[:, near].sum(axis=1), density[:, freqs >= 1].sum(axis=1))


def locked_share(slow: Array, leader: Array, sfreq: float) -> Array:
    """The share of each signal's variance that delayed copies of `leader` explain.

    ICA often gives the rise of a blink to one component and its undershoot to another. The two are
    uncorrelated at no delay, but each follows from the other. All are low-passed at 10 Hz.
    """
    stride = max(int(sfreq // 25), 1)
    slow, leader = slow[:, ::stride], leader[::stride]
    if len(leader) < 20 * len(_LAGS):
        return np.zeros(len(slow))
    copies = np.array([np.roll(leader, round(lag * sfreq / stride)) for lag in _LAGS]).T
    explained = copies @ np.linalg.lstsq(copies, slow.T)[0]
    return _ratio((explained**2).sum(axis=0), (slow**2).sum(axis=1))


def _band(freqs: Array, density: Array, low: float, high: float) -> Array:
    return density[:, (freqs >= low) & (freqs <= high)]


def _ratio(part: Array, whole: Array) -> Array:
    return part / np.where(whole > 0, whole, np.inf)


def _standard(columns: Array) -> Array:
    centred = columns - columns.mean(axis=0)
    return _ratio(centred, np.linalg.norm(centred, axis=0))
