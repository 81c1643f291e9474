"""Heart-rate variability from beat times."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.heart.heartbeats import running_median
from compute.heart.rhythm import in_fast_runs, irregular, too_few_to_tell
from compute.undefined import Undefined

LF, HF = (0.04, 0.15), (0.15, 0.4)
SPECTRUM_SECONDS = 120.0
_LONGEST_SEGMENT = 300.0
"""Shorter segments leak the much greater power below LF into it, so they grow with the span."""
_PADDED = 1200.0
REASONS = ("", "ectopic", "irregular", "paced", "noise")
"""Why an interval is not a normal one."""
_ECTOPIC, _IRREGULAR, _PACED, _NOISE = range(1, 5)
_TACHOGRAM_RATE = 4.0
_LONGEST_BRIDGE = 6.0
"""Seconds of excluded intervals that the spectrum may interpolate over."""
_ORDER = 12
"""Beats that predict the next: two breaths or more."""
LONGEST_PAUSE = 6.0
"""Seconds. A longer interval is taken as lost signal."""
TYPICAL = 0.7
"""A beat that correlates less with the median beat has another origin, or is noise."""


@dataclass(frozen=True, eq=False)
class Intervals:
    """One entry for each pair of successive beats."""

    time: Array
    """Of the second beat."""
    rr: Array
    """Seconds; NaN across a gap or an unreadable stretch."""
    normal: Array
    """Whether it is a normal-to-normal (NN) interval."""
    reason: Array | None = None
    """An index into `REASONS`."""

    @property
    def nn(self) -> Array:
        return self.rr[self.normal]

    @property
    def pairs(self) -> Array:
        """Pairs x 2: NN intervals that follow one another directly."""
        both = self.normal[:-1] & self.normal[1:]
        return np.column_stack([self.rr[:-1][both], self.rr[1:][both]])


def classify(
    beats: Array,
    joined: Array,
    typical: Array,
    tolerance: float = 0.2,
    noisy: Array | None = None,
    paced: Array | None = None,
    any_rhythm: bool = False,
) -> Intervals:
    """The intervals between `beats`, of which those not `joined` have no value.

    A beat is ectopic if its shape is not `typical`, or if it comes earlier by `tolerance` than the
    usual interval around it, alone or in a run. An NN interval touches no such beat and no `noisy`
    one, and is not longer than usual by the same factor. Unless `any_rhythm` will do, it is neither
    `paced` nor part of an irregular rhythm. A `tolerance` of zero keeps all.
    """
    rr = np.where(joined, np.diff(beats), np.nan)
    normal = np.isfinite(rr)
    reason = np.zeros(len(rr), np.int8)
    if tolerance and normal.any():
        usual = np.full(len(rr), np.nan)
        # An early beat and its pause add up to two ordinary intervals, however often they come.
        twos = np.convolve(np.pad(rr[normal], (0, 1), "edge"), [0.5, 0.5], "valid")
        usual[normal] = running_median(twos, 5)
        ectopic = typical < TYPICAL
        ectopic[1:] |= rr < (1 - tolerance) * usual
        # A beat that is early by less gives itself away by the pause after it.
        ectopic[1:-1] |= (rr[:-1] < (1 - tolerance / 2) * np.fmin(usual, np.roll(rr, 1))[:-1]) & (
            rr[1:] * (1 - tolerance) > rr[:-1]
        )
        ectopic[1:][normal] |= in_fast_runs(rr[normal], tolerance)
        reason[ectopic[:-1] | ectopic[1:] | (rr * (1 - tolerance) > usual)] = _ECTOPIC
        spoiled = np.zeros(len(rr), bool) if noisy is None else noisy[:-1] | noisy[1:]
        if not any_rhythm:
            alike = normal & ~spoiled & (np.minimum(typical[:-1], typical[1:]) >= TYPICAL)
            reason[irregular(rr, alike)] = _IRREGULAR
            if paced is not None:
                reason[paced[1:]] = _PACED
        reason[spoiled] = _NOISE
        reason[~normal] = 0
        normal &= reason == 0
    return Intervals(beats[1:], rr, normal, reason)


def shares_left_out(intervals: Intervals) -> dict[str, float]:
    """For each of `REASONS`, the share of the known intervals that it excludes."""
    known = np.isfinite(intervals.rr)
    reason = 1 * ~intervals.normal if intervals.reason is None else intervals.reason
    shares = np.bincount(reason[known], minlength=len(REASONS)) / max(known.sum(), 1)
    return dict(zip(REASONS[1:], shares[1:].tolist(), strict=True))


def require_steady_rhythm(intervals: Intervals) -> None:
    """Raise `Undefined` if what is left of the intervals cannot stand for the rhythm."""
    shares = shares_left_out(intervals)
    readable = 1 - shares["noise"]
    if shares["paced"] + shares["irregular"] > readable / 2:
        if shares["paced"] > shares["irregular"]:
            raise Undefined("most beats look paced (after a pulse, or broad and without a P wave)")
        raise Undefined("the rhythm is irregular for most of the time")
    if 1 - sum(shares.values()) < readable / 4:
        raise Undefined("the rhythm is too irregular: under a quarter of its intervals are normal")
    if too_few_to_tell(intervals.rr[np.isfinite(intervals.rr)]):
        raise Undefined("the beats are uneven, and too few to tell breathing from irregularity")


def time_domain(intervals: Intervals) -> dict[str, float]:
    """SDNN, RMSSD and the Poincare plot's axes in ms, and pNN50 in percent."""
    pairs = 1000 * intervals.pairs
    if len(pairs) < 3:
        raise Undefined("too few successive normal beats")
    changes = pairs[:, 1] - pairs[:, 0]
    return {
        "mean_nn_ms": 1000 * float(intervals.nn.mean()),
        "sdnn_ms": 1000 * float(intervals.nn.std(ddof=1)),
        "rmssd_ms": float(np.sqrt(np.mean(changes**2))),
        "pnn50": 100 * float(np.mean(np.abs(changes) > 50)),
        "sd1_ms": float(changes.std(ddof=1) / np.sqrt(2)),
        "sd2_ms": float(pairs.sum(axis=1).std(ddof=1) / np.sqrt(2)),
    }


def nn_spectrum(intervals: Intervals, predict: bool = False) -> tuple[Array, Array]:
    """Frequencies and power density (ms²/Hz) of the NN intervals, over their unbroken stretches.

    The usual spline turns the breathing around a hole into slower swings. To show how much that
    adds, `predict` first fills the holes from the series' own pattern.
    """
    time, nn = intervals.time[intervals.normal], 1000 * intervals.nn
    cuts = np.flatnonzero(np.diff(time) > _LONGEST_BRIDGE) + 1
    stretches = [
        (t, values)
        for t, values in zip(np.split(time, cuts), np.split(nn, cuts), strict=True)
        if len(t) and t[-1] - t[0] >= SPECTRUM_SECONDS
    ]
    if not stretches:
        raise Undefined(f"needs {SPECTRUM_SECONDS:g} s of normal beats without a break")
    from scipy.interpolate import CubicSpline

    spectra, weights = [], []
    for t, values in stretches:
        knots = _with_holes_filled(t, values) if predict else (t, values)
        even = CubicSpline(*knots)(np.arange(t[0], t[-1], 1 / _TACHOGRAM_RATE))
        spectra.append(_welch(even))
        weights.append(len(even))
    freqs = np.fft.rfftfreq(round(_PADDED * _TACHOGRAM_RATE), 1 / _TACHOGRAM_RATE)
    return freqs, np.average(spectra, axis=0, weights=weights)


def _with_holes_filled(time: Array, nn: Array) -> tuple[Array, Array]:
    """The missing intervals are those that an autoregressive model of the series predicts best."""
    from scipy import linalg, sparse
    from scipy.sparse.linalg import spsolve

    beats = np.maximum(np.rint(2000 * np.diff(time) / (nn[:-1] + nn[1:])), 1).astype(int)
    places = np.append(0, np.cumsum(beats))
    n = int(places[-1]) + 1
    if n == len(nn) or np.ptp(nn) < 1e-6:
        return time, nn
    holes = np.setdiff1d(np.arange(n), places)
    x = np.interp(np.arange(n), places, nn - nn.mean())
    for _ in range(2):  # The first model is fitted to straight bridges.
        lagged = np.array([x[: n - k] @ x[k:] for k in range(_ORDER + 1)])
        taps = np.append(-linalg.solve_toeplitz(lagged[:-1], lagged[1:])[::-1], 1)
        errors = sparse.diags(taps, range(_ORDER + 1), (n - _ORDER, n), "csc")
        own = errors[:, holes]
        x[holes] -= spsolve(own.T @ own + 1e-6 * sparse.eye(len(holes)), own.T @ (errors @ x))
    return np.interp(np.arange(n), places, time), x + nn.mean()


def _welch(x: Array) -> Array:
    """Hann segments of half the length, within limits, spread so that they cover all of `x`."""
    limits = SPECTRUM_SECONDS * _TACHOGRAM_RATE, _LONGEST_SEGMENT * _TACHOGRAM_RATE
    n = int(min(np.clip(len(x) // 2, *limits), len(x)))
    firsts = np.linspace(0, len(x) - n, round(2 * (len(x) - n) / n) + 1).astype(int)
    segments, taper = x[firsts[:, None] + np.arange(n)], np.hanning(n + 1)[:-1]
    segments = (segments - segments.mean(axis=1, keepdims=True)) * taper
    power = np.abs(np.fft.rfft(segments, round(_PADDED * _TACHOGRAM_RATE))) ** 2
    return 2 * power.mean(axis=0) / (_TACHOGRAM_RATE * taper @ taper)


def power_in(freqs: Array, density: Array, band: tuple[float, float]) -> float:
    """The density's integral from one edge of the band exactly to the other."""
    points = np.concatenate([band[:1], freqs[(freqs > band[0]) & (freqs < band[1])], band[1:]])
    return float(np.trapezoid(np.interp(points, freqs, density), points))


def moving_spread(time: Array, values: Array, starts: Array, length: float) -> Array:
    """The standard deviation of the values from each start for `length` seconds.

    NaN where there are fewer than three, or fewer than half as many as such a stretch usually has.
    """
    first, last = np.searchsorted(time, starts), np.searchsorted(time, starts + length)
    n = last - first
    if not (n >= 3).any():
        return np.full(len(starts), np.nan)
    centred = values - values.mean()
    sums, squares = (np.concatenate([[0], np.cumsum(v)]) for v in (centred, centred**2))
    n = np.where(n >= max(3, np.median(n[n >= 3]) / 2), n, np.nan)
    scatter = squares[last] - squares[first] - (sums[last] - sums[first]) ** 2 / n
    return np.sqrt(np.maximum(scatter, 0) / (n - 1))
