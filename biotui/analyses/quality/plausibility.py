"""Faults of a whole family: a wrong unit, or no signal at all."""

import math

import numpy as np

from biotui.analyses.quality.families import ECG, EEG, IEEG, UNKNOWN
from biotui.analyses.quality.statistics import Statistics
from biotui.model.report import Finding
from biotui.model.units import number
from compute.arrays import Array
from compute.quality.noise import nan_quantile

PLAUSIBLE = {EEG: (1.0, 1500.0), IEEG: (1.0, 3000.0), ECG: (20.0, 50_000.0)}
USUAL = {EEG: (1.5, 200.0), IEEG: (3.0, 500.0), ECG: (200.0, 6000.0)}
"""µV of RMS from 2 to 28 Hz; for ECG, from peak to peak. A family's median outside the first range
is no signal of its kind, and a change of unit has to bring it into the second."""
AMPLIFIER_NOISE = 0.08
"""µV RMS. No amplifier is quieter, so anything smaller has the wrong unit."""
WHITE = 1.25
"""The most that the levels of white noise differ between bands."""
UNRELATED = 0.3
"""The best correlation that channels reach by chance."""
ONLY_HUM = 1000.0
"""Hum over the RMS from 2 to 28 Hz, at which the rest is its own leakage and rounding."""
SAME = 0.02
"""The difference between channels over their RMS, under which they have nothing of their own."""


def unit_error(stats: Statistics) -> float:
    """The factor that gives the whole family a usual size; 1 where there is no call for one."""
    size = _size(stats) / stats.stated_microvolt
    least, most = PLAUSIBLE.get(stats.role, (0.0, math.inf))
    if not size > 0 or least <= size <= most or _is_white(stats) or _only_hum(stats):
        return 1.0
    low, high = USUAL[stats.role]
    if stats.role is not ECG and AMPLIFIER_NOISE < size < least and not _falls(stats):
        return 1.0
    thousands = 1000.0 ** math.floor(math.log(high / size, 1000))
    if size * thousands >= low:
        return thousands
    # Something that large is no amplifier's noise, so it may be counts or a gain left in.
    return 10.0 ** round(math.log10(math.sqrt(low * high) / size)) if size > most else 1.0


def unit_finding(stats: Statistics) -> Finding:
    size, factor = stats.amount(_size(stats)), max(stats.scale, 1 / stats.scale)
    measure = "from peak to peak" if stats.role is ECG else "RMS"
    which = "large" if stats.scale < 1 else "small"
    text = f"{size} {measure} on a usual channel, about {factor:,.0f} times too {which}"
    return Finding("unit", text)


def no_signal(stats: Statistics) -> Finding | None:
    """MEG is spared, as an empty room is recorded on purpose; ECG is judged by its beats."""
    if stats.role not in (EEG, IEEG, UNKNOWN):
        return None
    # Inputs of no known kind need not be alike, so nearly all of them have to be noise.
    lows = nan_quantile(stats.bands[0] / stats.bands[2])
    if _is_white(stats) and (stats.role is not UNKNOWN or nan_quantile(lows, 0.85) < WHITE**2):
        flat, where = int((lows < WHITE**2).sum()), ""
        if flat < 0.85 * stats.live:
            where = f" on {flat} of {len(lows)} channels"
        return Finding("no-signal", f"the spectrum is flat{where}, as of noise")
    if (
        stats.cap
        and nan_quantile(nan_quantile(stats.correlation), 0.75) < UNRELATED
        and not _peaks(stats)
    ):
        return Finding("no-signal", "no rhythm, and no electrode resembles its neighbours")
    if _only_hum(stats):
        return Finding("no-signal", "there is nothing but mains hum")
    if stats.live >= 4 and nan_quantile(_apart(stats), 0.75) < SAME:
        return Finding("no-signal", "all channels carry the same, as if joined")
    size = _size(stats) / stats.microvolt
    if stats.role is not UNKNOWN and size < PLAUSIBLE[EEG][0] and not _falls(stats):
        return Finding("no-signal", f"only {number(size, 2)} µV RMS, as of an idle amplifier")
    return None


def _only_hum(stats: Statistics) -> bool:
    lines = np.fmax.reduce([nan_quantile(t.of(stats.rows)) for t in stats.tally.lines.values()])
    return bool(nan_quantile(np.exp(lines) / nan_quantile(stats.rms)) > ONLY_HUM)


def _apart(stats: Statistics) -> Array:
    """Each channel's difference from the one most like it, as a share of their RMS."""
    return np.exp(nan_quantile(stats.tally.distance.of(stats.rows)))


def _size(stats: Statistics) -> float:
    each = stats.usual_swing if stats.role is ECG else nan_quantile(stats.rms)
    return float(nan_quantile(each))


def _spectrum(stats: Statistics) -> Array:
    """The four bands of a usual channel, relative to the third."""
    bands = nan_quantile(stats.bands)
    return nan_quantile(bands / bands[2])


def _falls(stats: Statistics) -> bool:
    """More steeply than an amplifier's own noise does."""
    return bool(_spectrum(stats)[0] > 2)


def _peaks(stats: Statistics) -> bool:
    """Whether alpha stands out from the slope that joins the bands on either side."""
    slow, alpha, beta = _spectrum(stats)[:3]
    return bool(alpha > WHITE * (slow * beta) ** 0.5)


def oversize(stats: Statistics) -> str | None:
    """The size of a family that is larger than usual, but not beyond belief."""
    most = USUAL.get(stats.role, (0.0, math.inf))[1]
    return stats.amount(_size(stats)) if _size(stats) / stats.microvolt > most else None


def _is_white(stats: Statistics) -> bool:
    """A low-pass filter may have taken the top band, but then the channels must not agree."""
    shape = _spectrum(stats)
    unrelated = stats.live >= 3 and nan_quantile(stats.correlation.ravel()) < UNRELATED
    shape = shape[:3] if unrelated or np.isnan(shape[3]) else shape
    return bool(shape.max() < WHITE * shape.min())
