"""Noise levels of short windows, and how alike channels are in them."""

from typing import NamedTuple

import numpy as np

from compute.arrays import Array
from compute.memory import cached_rows
from compute.quality.faults import window_means

_TINY = 1e-30


class Spectra(NamedTuple):
    """Hann-tapered transforms of channels x windows, in single precision whatever the unit."""

    freqs: Array
    values: Array
    scale: Array
    """Per channel: `values` times this is in the channel's unit per root hertz."""

    def between(self, low: float, high: float) -> Array:
        half = self.freqs[1] / 2
        return (self.freqs > low - half) & (self.freqs < high + half)

    def level(self, bins: Array) -> Array:
        """The logarithm of the mean amplitude density over a mask of bins; NaN without any.

        Several masks, one to a row, give masks x channels x windows.
        """
        masks = np.atleast_2d(bins)
        weights = np.repeat(masks / np.maximum(masks.sum(axis=1, keepdims=True), 1), 2, axis=1)
        weights, pairs = weights.T.astype(np.float32, "C"), self.values.view(np.float32)
        means = np.empty((*pairs.shape[:2], len(masks)), np.float32)
        for rows in cached_rows(pairs):
            np.matmul(np.square(pairs[rows]), weights, out=means[rows])
        levels = np.log(means + _TINY, out=means).transpose(2, 0, 1).astype(float, "C")
        levels *= 0.5
        levels += np.log(self.scale)[:, None]
        levels[~masks.any(axis=1)] = np.nan
        return levels if bins.ndim > 1 else levels[0]


def to_single(rows: Array, centre: Array, size: Array) -> Array:
    """`(rows - centre) / size` in single precision, which then suffices for any unit or offset."""
    if size.min() < _TINY or size.max() > 1 / _TINY:
        return ((rows - centre[:, None]) / size[:, None]).astype(np.float32)
    single, gain = np.empty(rows.shape, np.float32), (1 / size[:, None]).astype(np.float32)
    for some in cached_rows(single):
        np.subtract(rows[some], centre[some, None], out=single[some])
        single[some] *= gain[some]
    return single


def window_spectra(windows: Array, sfreq: float, top: float, size: Array | None = None) -> Spectra:
    """Spectra up to `top` Hz of channels x windows x samples, each window less its mean.

    Windows from `to_single` come with the `size` that they were divided by.
    """
    n = windows.shape[2]
    if size is None:
        flat = windows.reshape(len(windows), -1)
        size = np.maximum(np.ptp(flat, axis=1), _TINY)
        windows = to_single(flat, flat.mean(axis=1), size).reshape(windows.shape)
    taper = np.hanning(n + 1)[:-1].astype(np.float32)
    freqs = np.fft.rfftfreq(n, 1 / sfreq)
    freqs = freqs[freqs <= top]
    values = np.empty((*windows.shape[:2], n // 2 + 1), np.complex64)
    for rows in cached_rows(windows):
        # Without a norm, numpy transforms in double precision and takes four times as long.
        found = np.fft.rfft(windows[rows] * taper, norm="ortho", out=values[rows])
        # Under this taper a window's mean reaches two frequencies only, and goes from there.
        offsets = window_means(windows[rows])[..., None] * (n**0.5 / 2)
        found.real[..., :1] -= offsets
        found.real[..., 1:2] += offsets / 2
    values = values[..., : len(freqs)]
    return Spectra(freqs, values, size * np.sqrt(2 * n / (sfreq * float(taper @ taper))))


def best_correlation(values: Array, whiten: bool = True) -> Array:
    """Stretches x channels: the largest |r| with another channel.

    `values` are spectra as stretches x channels x windows x bins. Every window gets the same
    weight, so that no spike can part two channels; with `whiten` so does every bin, so that no
    drift or rhythm can join them by chance.
    """
    pairs = _pairs(values)
    energy = np.einsum("scwb,scwb->scw", pairs, pairs) + np.float32(_TINY)
    pairs = pairs / np.sqrt(energy)[..., None]
    if whiten:
        energy = np.einsum("scwb,scwb->scb", pairs, pairs)
        energy = (energy[..., 0::2] + energy[..., 1::2]).repeat(2, axis=2)[:, :, None]
    else:
        energy = np.einsum("scwb,scwb->sc", pairs, pairs)[..., None, None]
    pairs /= np.sqrt(energy + np.float32(1e-6))
    products = np.abs(_products(pairs))
    own = np.arange(products.shape[1])
    products[:, own, own] = 0
    return products.max(axis=2) / (values.shape[3] if whiten else 1)


def nearest_twin(values: Array, scale: Array) -> tuple[Array, Array]:
    """Stretches x channels: the least RMS(a - b) / RMS(a, b) over other channels b, and that b.

    `values` are as for `best_correlation`, and `scale` puts the channels in one unit.
    """
    products = _products(_pairs(values) * scale[:, None, None].astype(float))
    own = np.arange(products.shape[1])
    energy = products[:, own, own]
    products /= energy[:, :, None] + energy[:, None, :] + 1e-300
    products[:, own, own] = -1
    return np.sqrt(np.maximum(2 - 4 * products.max(axis=2), 0)), products.argmax(axis=2)


def _pairs(values: Array) -> Array:
    """Real and imaginary parts side by side."""
    return np.ascontiguousarray(values).view(values.real.dtype)


def _products(pairs: Array) -> Array:
    flat = pairs.reshape(*pairs.shape[:2], -1)
    return flat @ flat.transpose(0, 2, 1)


def nan_quantile(x: Array, share: float = 0.5, axis: int = -1) -> Array:
    """`np.nanquantile`, which is many times slower over short axes and warns of empty ones."""
    ordered = np.sort(x, axis=axis)
    rank = share * np.maximum((~np.isnan(x)).sum(axis=axis, keepdims=True) - 1, 0)
    below = np.take_along_axis(ordered, np.floor(rank).astype(int), axis)
    above = np.take_along_axis(ordered, np.ceil(rank).astype(int), axis)
    return (below + (above - below) * (rank % 1)).squeeze(axis)


def running_median(rows: Array, width: int) -> Array:
    """The median of an odd `width` of neighbours along each row, skipping and keeping NaN."""
    padded = np.pad(rows, ((0, 0), (width // 2, width // 2)), constant_values=np.nan)
    middle = nan_quantile(np.lib.stride_tricks.sliding_window_view(padded, width, axis=1))
    return np.where(np.isnan(rows), np.nan, middle)
