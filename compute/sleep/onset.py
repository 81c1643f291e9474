"""Changes between waking and sleep, from the share of slow runs in successive windows.

Runs also lengthen when muscles relax or open eyes block alpha. So theta's power is heard as a
witness: in sleep it stands far above beta, or far above its own waking level.
"""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.undefined import Undefined

THETA, BETA = (3, 7), (16, 21)
"""Hz. Beta lies above spindles, and within what a rate of 50 Hz records."""
RISE, SLEEP_SHARE = 0.03, 0.13
"""Sleep lies so far above the share in the recording's lightest stretch, or above this one."""
PLAIN_RISE = 0.2
"""No waking lifts the share so far; such a rise needs no witness."""
RELEASE = 0.9
"""Waking returns under this part of each limit, so that the state does not flicker."""
DROWSY_RATIO, ASLEEP_RATIO = 10.0, 15.0
"""Theta over beta at the start of sleep, and once it is established."""
GROWTH = 2.0
"""The factor by which theta grows at the start of sleep; it does so again as sleep settles."""
BURSTY = 6.0
"""Theta that comes in bursts so far above its usual power is blinks or movement."""
CONTRAST = 2.0
"""Where all looks like sleep, the share must rise by this factor, more than deepening brings."""
WAKE_HOLD = 90.0
_MOST = 2 / 3
_STEADY = 20.0
"""Shorter windows are averaged to this many seconds."""


@dataclass(frozen=True, eq=False)
class Signs:
    """One entry for each window."""

    share: Array
    """Of slow runs."""
    theta: Array
    ratio: Array
    bursts: Array
    """As `theta_signs` gives them."""


@dataclass(frozen=True)
class Change:
    time: float
    asleep: bool


@dataclass(frozen=True)
class Course:
    threshold: float
    starts_asleep: bool
    changes: tuple[Change, ...]
    never_light: bool = False
    """Whether even the lightest stretch looks like sleep."""
    unconfirmed: bool = False
    """Whether the share alone would have made sleep of some stretch, but theta did not follow."""

    @property
    def onsets(self) -> list[float]:
        return [change.time for change in self.changes if change.asleep]


def theta_signs(rows: Array, sfreq: int) -> tuple[Array, Array, Array]:
    """Each window's usual power density in theta, that over beta's, and theta's mean over it.

    The usual one is the lower quartile of the window's seconds, which blinks hardly move.
    """
    seconds = rows[:, : rows.shape[1] // sfreq * sfreq].reshape(-1, sfreq)
    freqs, phase = np.arange(THETA[0], BETA[1] + 1), 2 * np.pi * np.arange(sfreq) / sfreq
    # A few Hann-tapered Fourier terms by one product are several times quicker than an FFT.
    taper, angles = 1 - np.cos(phase), np.outer(phase, freqs)
    terms = (seconds @ (taper[:, None] * np.hstack([np.cos(angles), np.sin(angles)]))) ** 2
    bands = np.array([freqs <= THETA[1], freqs >= BETA[0], freqs > 0])
    weights = np.tile(bands / bands.sum(axis=1, keepdims=True), 2) * 2 / (taper @ taper * sfreq)
    power = (weights @ terms.T).reshape(3, len(rows), -1)
    power = power[:2] + 1e-5 * power[2]  # A made signal may have nothing but rounding in a band.
    theta, beta = np.sort(power, axis=2)[:, :, power.shape[2] // 4]
    return theta, theta / beta, power[0].mean(axis=1) / theta


def find_course(
    starts: Array,
    signs: Signs,
    window: float,
    step: float,
    hold: float = 180.0,
    threshold: float | None = None,
) -> Course:
    """Follow the state through windows that begin at `starts`. NaN counts for neither state.

    A state begins at a window from which it fills two thirds of `WAKE_HOLD`; sleep must fill two
    thirds of `hold` too. The first state is not a change. A given `threshold` needs no witness.
    """
    known = np.isfinite(signs.share + signs.ratio + signs.bursts)
    starts = starts[known]
    if not len(starts) and len(known) * step > hold:
        raise Undefined("no window has a value (flat or missing signal)")
    if len(starts) < 2 or len(starts) * step < _MOST * (hold + WAKE_HOLD):
        raise Undefined(f"too short to show a sleep onset (needs {_MOST * (hold + WAKE_HOLD):g} s)")
    long, short = max(round(hold / step), 1), max(round(WAKE_HOLD / step), 1)
    n = round((_STEADY - window) / step) + 1
    steady = Signs(*(_averaged(values[known], n) for values in vars(signs).values()))
    drowsy, settled, never_light = np.full(len(starts), np.inf), np.ones(len(starts), bool), False
    if threshold is None:
        lightest = float(_levels(steady.share, short).min())
        drowsy, settled = _witness(steady, lightest, short)
        least_ratio = float(_levels(steady.ratio, short).min())
        never_light = lightest > SLEEP_SHARE - RISE and least_ratio > ASLEEP_RATIO
        threshold = CONTRAST * lightest if never_light else min(lightest + RISE, SLEEP_SHARE)
        # Spindles cut the slow runs short, and must not pass for waking.
        light = (drowsy < RELEASE) | (steady.share < RELEASE * threshold) & ~settled
    else:
        light = steady.share < RELEASE * threshold
    slow = steady.share > threshold
    sleepy, awake = slow & (drowsy > 1), _sustained(light, short)
    asleep = _sustained(sleepy, long) & _sustained(sleepy, min(short, long))
    bout = np.cumsum(awake)
    asleep &= np.isin(bout, bout[_sustained(slow & settled, short)])
    if never_light and not asleep.any():
        return Course(SLEEP_SHARE, True, (), never_light)
    decided = np.flatnonzero(asleep | awake)
    changes = [
        Change(_moment(starts, signs.share[known], i, window, step, short), bool(asleep[i]))
        for i in decided[1:][np.diff(asleep[decided])]
    ]
    return Course(
        float(threshold),
        bool(asleep[decided[:1]].any()),
        tuple(sorted(changes, key=lambda change: change.time)),
        never_light,
        unconfirmed=not asleep.any() and bool(_sustained(slow, long).any()),
    )


def _witness(signs: Signs, lightest: float, n: int) -> tuple[Array, Array]:
    """How drowsy theta says that each window is (over 1 for sleep), and where sleep is settled."""
    thetas, ratios = _levels(signs.theta, n), _levels(signs.ratio, n)
    quietest = thetas.argmin()
    # Noise keeps the ratio low, but theta still grows, and by more than muscle lifts beta with it.
    growth = np.minimum(signs.theta / thetas[quietest], signs.ratio / ratios[quietest]) / GROWTH
    # A ratio that is never low says nothing: beta may have been filtered out.
    ratio = signs.ratio * (ratios.min() < ASLEEP_RATIO)
    drowsy = np.maximum(ratio / max(DROWSY_RATIO, GROWTH * ratios.min()), growth)
    drowsy[signs.bursts > BURSTY] = 0
    settled = (drowsy > 1) & ((ratio > ASLEEP_RATIO) | (growth > GROWTH))
    plain = signs.share > lightest + PLAIN_RISE
    return np.where(plain, np.inf, drowsy), settled | plain


def _averaged(values: Array, n: int) -> Array:
    if n < 2:
        return values
    return np.convolve(np.pad(values, (n // 2, (n - 1) // 2), "edge"), np.ones(n) / n, "valid")


def _levels(values: Array, n: int) -> Array:
    """The medians of stretches of `n` windows."""
    stretches = np.lib.stride_tricks.sliding_window_view(values, min(n, len(values)))
    return np.median(stretches[:: max(n // 8, 1)], axis=1)


def _sustained(state: Array, n: int) -> Array:
    """Where `state` holds, and goes on to hold in two thirds of `n` windows."""
    total = np.concatenate([[0], np.cumsum(state)])
    ahead = total[np.minimum(np.arange(len(state)) + n, len(state))] - total[:-1]
    return state & (ahead >= _MOST * n - 1e-9)


def _moment(starts: Array, shares: Array, i: int, window: float, step: float, n: int) -> float:
    """When the change at window `i` happened, finer than a window.

    A window that straddles the change mixes the levels before and after it in proportion.
    """
    before, after = np.median(shares[max(i - n, 0) : i]), np.median(shares[i : i + n])
    if starts[i] - starts[i - 1] > 1.5 * step or before == after:
        return float(starts[i])
    spread = max(round(window / step), 1)
    first, last = max(i - spread, 0), min(i + spread, len(shares))
    still_before = np.clip((after - shares[first:last]) / (after - before), 0, 1).sum()
    return round(float(starts[i] + (window - step) / 2 + (first - i + still_before) * step), 1)
