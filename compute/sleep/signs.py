"""The signs of sleep in a window of EEG at 128 Hz, and the odds that they give. Internal.

As sleep begins, fast activity fades and alpha gives way to slower waves. Each shows in one of the
paper's bands of run lengths, once a low-pass has removed what would cut those runs short.
Where noise covers the fast activity or a filter has removed it, the signs weigh differently and
spindles help out, so there is a set of weights for each of these cases.
"""

from typing import Literal, NamedTuple

import numpy as np

from compute.arrays import Array
from compute.jit import kernel
from compute.sleep.occupancy import share_of_runs
from compute.undefined import Undefined

RATE = 128
FAST_RUNS, FAST_BELOW = (1, 2), 30.0
DEEP_RUNS, DEEP_BELOW = (14, 85), 12.0
TILT_BANDS = (16, 22), (24, 35)
THETA, SIGMA, BETA, MUSCLE = (3, 7), (12, 15), (16, 21), (24, 35)
_BESIDE_SIGMA = 16, 20
Bandwidth = Literal["full", "noisy", "narrow"]
WEIGHTS: dict[Bandwidth, tuple[float, ...]] = {
    "full": (-6.3, 3.54, -1.39, -3.8, 0.0, 0.0, -1.49),
    "noisy": (-8.97, 3.07, -3.45, -3.61, 1.56, -5.35, -4.37),
    "narrow": (-1.73, 3.61, -0.1, -3.61, 2.29, 0.0, -1.16),
}
"""Of `Signs.terms`, as `python -m accuracy.fit_sleep` finds them."""
FLAT_TILT, STEEP_TILT = 1.7, 20.0
"""Where even the calmest tenth of a recording has a lesser tilt, sleep may not show. A greater one
is a filter's, or that of a rate under 64 Hz."""
_NOISY_TILTS, _STEADY = (2.0, 3.2), (1.45, 1.6)
"""Noise leaves even the calmest tenth this flat. Muscle may too, but it is not so steady: noise
alone has an `unrest` of 1.4."""
_NARROW_TILTS = 35.0, 55.0
"""A steeper recording was low-passed under about 25 Hz. Between two limits, weights are mixed."""
_LINES_FROM = 17
"""Hz. Below it a narrow peak may be alpha or a spindle; above it, it is the mains or its alias."""
_TILTS, _BURSTS, _SPINDLES, _UNREST = (1.0, 400.0), (3.0, 12.0), (1.0, 100.0), (1.0, 20.0)
_DEEPEST = 0.28
"""The ranges over which the signs count. Eye movements fill more delta runs than sleep needs."""


class Rhythms(NamedTuple):
    """From the seconds of each window. A usual power is their lower quartile, which blinks hardly
    move. The last three are those of `Signs`."""

    theta: Array
    over_beta: Array
    bursts: Array
    spindles: Array
    unrest: Array


class Signs(NamedTuple):
    """One entry for each window of one channel."""

    fast: Array
    """The share of gamma runs below 30 Hz, of either symbol."""
    deep: Array
    """The share of delta runs below 12 Hz."""
    tilt: Array
    """Power at 16-22 Hz over that at 24-35 Hz. Noise adds gamma runs and lowers it, a low-pass
    takes them away and raises it: so it corrects `fast` for both."""
    bursts: Array
    """Theta's mean power over its usual one, which blinks raise."""
    spindles: Array
    """Power at 12-15 Hz over that at 16-20 Hz, in the tenth of the seconds with most of it."""
    unrest: Array
    """Mean over usual power at 24-35 Hz, which muscle raises and noise does not."""

    @property
    def mixture(self) -> dict[Bandwidth, float]:
        """How much each set of weights counts, judged over all windows."""
        known = np.isfinite(self.tilt) & np.isfinite(self.unrest)
        if not known.any():
            return {"full": 1.0}
        middle, calmest = np.quantile(self.tilt[known], [0.5, 0.9])
        flat = 1 - np.interp(calmest, _NOISY_TILTS, (0, 1))
        noisy = float(flat * np.interp(np.median(self.unrest[known]), _STEADY, (1, 0)))
        narrow = float(np.interp(middle, _NARROW_TILTS, (0, 1)))
        return {"full": 1 - noisy - narrow, "noisy": noisy, "narrow": narrow}

    @property
    def bandwidth(self) -> Bandwidth:
        return max(self.mixture.items(), key=lambda item: item[1])[0]

    @property
    def terms(self) -> Array:
        """The logistic model's inputs, along a new last axis."""
        shares = self.fast, np.minimum(self.deep, _DEEPEST)
        odds = [(share + 0.01) / (1.01 - share) for share in shares]
        ranges = _TILTS, _BURSTS, _SPINDLES, _UNREST
        ratios = [np.clip(sign, *limits) for sign, limits in zip(self[2:], ranges, strict=True)]
        return np.log(np.stack([*odds, *ratios, np.full_like(self.fast, np.e)], axis=-1))

    @property
    def log_odds(self) -> Array:
        """Of sleep against waking."""
        return self.terms @ sum(part * np.array(WEIGHTS[k]) for k, part in self.mixture.items())


def sleep_signs(rows: Array, known: Rhythms | None = None) -> Signs:
    """The signs of windows x samples. `known` saves a call of `rhythms`."""
    n = rows.shape[1]
    if n < 2 * RATE:
        raise Undefined(f"too short (needs {2 * RATE} samples)")
    with np.errstate(all="ignore"):
        spectra = np.fft.rfft(_levelled(np.ascontiguousarray(rows, np.float64)), norm="ortho")
        freqs = np.fft.rfftfreq(n, 1 / RATE)
        centres, power = _without_lines(spectra, freqs)
        low, high = (
            power[:, (centres > a) & (centres < b)].mean(axis=1) + 1e-30 for a, b in TILT_BANDS
        )

        def share(runs: tuple[int, int], below: float) -> Array:
            gain = np.clip(5.5 - 5 * freqs / below, 0, 1).astype(np.float32)
            return share_of_runs(np.fft.irfft(spectra * gain, n, norm="ortho"), *runs)

        shares = share(FAST_RUNS, FAST_BELOW), share(DEEP_RUNS, DEEP_BELOW)
        return Signs(*shares, low / high, *(known or rhythms(rows, RATE))[2:])


@kernel
def _levelled(rows: Array) -> Array:
    """In single precision whatever the unit, and less the line between the ends, so they meet."""
    out = np.empty(rows.shape, np.float32)
    for i in range(len(rows)):
        x, y = rows[i], out[i]
        first, slope = x[0], (x[-1] - x[0]) / (len(x) - 1)
        scale = 1 / max(np.abs(x[::7] - first).max(), 1e-300)
        for j in range(len(x)):
            y[j] = (x[j] - first - slope * j) * scale
    return out


def _without_lines(spectra: Array, freqs: Array) -> tuple[Array, Array]:
    """Cut narrow lines down to their flanks, in place; return the power in bins of 0.5 Hz."""
    width = round(0.5 / freqs[1])
    count = int(40 / freqs[1]) // width
    bins = spectra[:, : count * width].reshape(len(spectra), count, width)
    centres = freqs[: count * width].reshape(count, width).mean(axis=1)
    power = (bins.real**2 + bins.imag**2) @ np.ones(width, np.float32)
    inner = slice(int(np.searchsorted(centres, _LINES_FROM)), count - 4)
    around = np.lib.stride_tricks.sliding_window_view(power[:, inner.start - 4 :], 9, axis=1)
    flanks = np.sort(around, axis=2)[..., 4]
    cut = np.where(power[:, inner] > 2 * flanks, flanks / power[:, inner], np.float32(1))
    spectra[:, inner.start * width : inner.stop * width] *= np.repeat(np.sqrt(cut), width, axis=1)
    power[:, inner] *= cut
    return centres, power


def theta_signs(rows: Array, sfreq: int) -> tuple[Array, Array, Array]:
    """Each window's usual power density in theta, that over beta's, and theta's mean over it."""
    return rhythms(rows, sfreq)[:3]


def rhythms(rows: Array, sfreq: int) -> Rhythms:
    seconds = rows[:, : rows.shape[1] // sfreq * sfreq].reshape(-1, sfreq)
    edges = np.array([THETA, SIGMA, BETA, MUSCLE])
    freqs = np.concatenate([np.arange(low, high + 1) for low, high in edges])
    phase = 2 * np.pi * np.arange(sfreq) / sfreq
    # A few Hann-tapered Fourier terms by one product are several times quicker than an FFT.
    taper, angles = 1 - np.cos(phase), np.outer(phase, freqs)
    terms = ((taper[:, None] * np.hstack([np.cos(angles), np.sin(angles)])).T @ seconds.T) ** 2
    bins = (terms[: len(freqs)] + terms[len(freqs) :]).reshape(len(freqs), len(rows), -1)
    n = bins.shape[2]

    def within(low: int, high: int) -> Array:
        return bins[np.searchsorted(freqs, low) : np.searchsorted(freqs, high, "right")]

    def usual(power: Array) -> Array:
        return np.sort(power, axis=1)[:, n // 4]

    # A made signal may have nothing but rounding in a band.
    floor = 1e-5 * within(THETA[0], BETA[1]).mean(axis=0)
    theta, sigma, beta, beside = (
        within(*band).mean(axis=0) + floor for band in (THETA, SIGMA, BETA, _BESIDE_SIGMA)
    )
    highest = np.sort(np.log(sigma / beside), axis=1)[:, -max(n // 10, 1) :]
    # Each frequency counts the same, or an alias of the mains would make muscle look steady.
    muscle = within(*MUSCLE) + floor
    muscle = (muscle / muscle.mean(axis=2, keepdims=True)).mean(axis=0)
    level = usual(theta)
    return Rhythms(
        level * 2 / (taper @ taper * sfreq),
        level / usual(beta),
        theta.mean(axis=1) / level,
        np.exp(highest.mean(axis=1)),
        1 / usual(muscle),
    )
