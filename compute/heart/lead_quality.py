"""Wander, noise and stretches without beats in ECG leads. Internal.

Plain numpy, since the quality check uses it. Every limit is a multiple of the height of the QRS
complexes, so the unit and the gain do not matter. No feature looks at the timing or the shape of
the beats, and the noise is read between them: arrhythmia and pacing are not artefacts.
"""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.quality.noise import nan_quantile

FEATURES = ("baseline", "qrs", "contrast", "periodicity", "fast")
"""Of each window: its median; the tallest wave in the QRS band; that over the band's level in the
quiet quarter; the best correlation with itself a fast beat later; the RMS above the QRS band."""

QRS_BAND, FAST_BAND, RHYTHM_BAND = (8.0, 25.0), (35.0, 100.0), (2.5, 20.0)
FAST_BEATS = 0.16, 0.5
"""Seconds between beats that come too fast to leave any quiet between them."""
CONTRAST, PERIODICITY = 6.5, 0.8
"""A window holds a beat if it passes either. Gaussian noise does in one window of twenty."""
FAINTEST_QRS = 0.015
"""mV in the QRS band, where a complex has about a third of its height."""
LONGEST_PAUSE = 5.0
"""Seconds without a beat from which the lead is blamed and not the rhythm."""
SMOOTHING = 7.0
DIAGNOSTIC_LEADS, LONGEST_STRIP = 8, 60.0
"""So many leads over so few seconds are a resting ECG, which is read lead by lead."""
_QUIETEST_FAST, _QUIETEST_DRIFT = 0.006, 0.04
"""In QRS heights. A lead that is quieter still, as a filtered one is, is held to no more."""
_SHORTEST_WINDOW = 0.4
_BLOCKS = 16


@dataclass(frozen=True)
class Limits:
    """The defaults are what `python -m accuracy.fit_ecg` finds."""

    noise: float = 0.42
    wander: float = 2.6
    """Each is the geometric mean of two ratios: to the lead's own quiet level, and to its QRS."""
    swamping: float = 4.0
    """The baseline's range over three seconds, in QRS heights, that makes a lead unreadable."""
    jolt: float = 0.9
    """The same, reached by a third of the leads at once, that spoils a resting ECG."""


@dataclass(frozen=True, eq=False)
class LeadQuality:
    """Leads x windows. Windows that were not measured are False in every mask."""

    window: float
    """Seconds."""
    measured: Array
    wander: Array
    noise: Array
    beatless: Array
    """Of these three, at most one holds in a window."""
    unreadable: Array
    """Without beats, or swinging so far that the beats cannot be trusted."""
    jolted: Array

    @property
    def disturbed(self) -> Array:
        return self.wander | self.noise | self.beatless

    @property
    def lost(self) -> Array:
        """For each lead, whether it is unreadable for at least half of the time."""
        return self.unreadable.sum(axis=1) >= np.maximum(self.measured.sum(axis=1), 1) / 2


def measure_leads(windows: Array, sfreq: float) -> Array:
    """Leads x windows x `FEATURES`, from leads x windows x samples of about a second each."""
    n = windows.shape[2]
    if n < max(_SHORTEST_WINDOW * sfreq, 8):
        return np.full((*windows.shape[:2], len(FEATURES)), np.nan, np.float32)
    with np.errstate(all="ignore"):
        x = windows - windows[..., :1]
        size = np.maximum(np.abs(x).max(axis=2), 1e-300)
        x = (x / size[..., None]).astype(np.float32)
        baseline = windows[..., 0] + size * np.sort(x, axis=2)[..., n // 2]
        # Ends that meet leave no step for the transform to spread over all bands.
        x -= x[..., -1:] * np.linspace(0, 1, n, dtype=np.float32)
        freqs = np.fft.rfftfreq(n, 1 / sfreq)[:129]
        spectra = _without_hum(np.fft.rfft(x, norm="forward")[..., : len(freqs)], freqs)
        sharp = _band(spectra, freqs, QRS_BAND, 128)
        fast = _band(spectra, freqs, (min(FAST_BAND[0], 0.3 * sfreq), FAST_BAND[1]), 256)
        qrs = np.abs(sharp).max(axis=2)
        features = (
            baseline,
            size * qrs,
            qrs / (_block_level(sharp, 0.25) + 1e-6),
            _periodicity(_band(spectra, freqs, RHYTHM_BAND, 64), n / sfreq),
            size * _block_level(fast, 0.6),
        )
        return np.stack(features, axis=2).astype(np.float32)


def judge_leads(
    features: Array, window: float, millivolt: float = np.nan, limits: Limits | None = None
) -> LeadQuality:
    """Judge the `features` of windows of `window` seconds; NaN ones were not measured.

    `millivolt` is 1 mV in the leads' unit, if that is known.
    """
    limits = limits or Limits()
    baseline, qrs, contrast, periodicity, fast = np.moveaxis(features, 2, 0)
    measured = np.isfinite(features).all(axis=2)

    def width(seconds: float) -> int:
        return round(seconds / window) | 1

    with np.errstate(all="ignore"):
        beat = (contrast > CONTRAST) | (periodicity > PERIODICITY)
        beat &= qrs > np.fmax(FAINTEST_QRS * millivolt, 0)
        tallest = _running(np.fmax, np.where(beat, qrs, np.nan), width(3))
        height = nan_quantile(tallest)[:, None]
        beat &= qrs > 0.05 * np.fmin(height, nan_quantile(tallest, 0.25)[:, None] * 2)
        beatless = _lasting(measured & ~beat, measured, width(LONGEST_PAUSE))
        live = np.where(measured & ~beatless, np.float32(1), np.nan)
        drift = _running(np.fmax, baseline, width(3)) - _running(np.fmin, baseline, width(3))
        noise = _level(fast * live, height, _QUIETEST_FAST, width(SMOOTHING)) / limits.noise
        wander = _level(drift * live, height, _QUIETEST_DRIFT, width(SMOOTHING)) / limits.wander
        # The beats of a lead that is wrecked throughout are no measure, but the other leads' are.
        swing = drift / nan_quantile(height, axis=0)
        swamped = (swing > limits.swamping) & measured & ~beatless
        disturbed = np.hypot(noise, wander) > 1
        wandering = swamped | (disturbed & (wander > noise))
        return LeadQuality(
            window,
            measured,
            wandering,
            disturbed & ~wandering,
            beatless,
            beatless | swamped,
            (swing > limits.jolt) & measured,
        )


def unusable_ecg(quality: LeadQuality, lost: Array) -> str | None:
    """Why a recording of these leads cannot be used, if it cannot. `lost` leads count as dead.

    A resting ECG needs all of its leads. Any other is kept for its rhythm, which one lead shows.
    """
    leads, known = len(lost), quality.measured.any(axis=0)
    if lost.all():
        return "no lead shows a readable heartbeat" if leads > 1 else "no readable heartbeat"
    if leads >= DIAGNOSTIC_LEADS and known.sum() * quality.window <= LONGEST_STRIP:
        if lost.any():
            return f"a resting ECG needs every lead, and {lost.sum()} of {leads} cannot be read"
        # Ten seconds are all that is read, so a longer strip may have its jolts elsewhere.
        jolts = 3 * quality.jolted.sum(axis=0)[known] >= leads
        if jolts.any() and _lasting(~jolts[None], True, round(10 / quality.window)).sum() == 0:
            return f"the baseline jumps in {quality.jolted.sum(axis=0).max()} of {leads} leads"
    readable = (quality.measured & ~quality.unreadable)[~lost].any(axis=0)
    if 2 * readable.sum() < known.sum():
        return f"no lead is readable for {1 - readable.sum() / known.sum():.0%} of the time"
    return None


def _without_hum(spectra: Array, freqs: Array) -> Array:
    """Lines of the mains are cut down to their flanks. A notch would make pacing pulses ring."""
    for hz in (50, 60, 100, 120):
        apart = np.abs(freqs - hz) / freqs[1]
        line, flanks = apart < 2.5, (apart >= 2.5) & (apart < 6.5)
        if line.any() and flanks.any():
            beside = np.abs(spectra[..., flanks]).mean(axis=2, keepdims=True)
            spectra[..., line] *= np.fmin(1.5 * beside / np.abs(spectra[..., line]), 1)
    return spectra


def _band(spectra: Array, freqs: Array, band: tuple[float, float], n: int) -> Array:
    """Each window in `band`, as `n` samples. The edges slope, so that a complex rings briefly."""
    gain = np.clip((freqs / band[0] - 0.6) / 0.8, 0, 1) * np.clip(3 - 2.5 * freqs / band[1], 0, 1)
    kept = slice(n // 2 + 1)
    return np.fft.irfft(spectra[..., kept] * gain[kept].astype(np.float32), n, norm="forward")


def _block_level(windows: Array, share: float) -> Array:
    """The RMS that `share` of each window's short blocks stay under."""
    blocks = windows.reshape(*windows.shape[:2], _BLOCKS, -1)
    power = np.einsum("...i,...i->...", blocks, blocks) / blocks.shape[3]
    return np.sqrt(np.sort(power, axis=2)[..., int(share * _BLOCKS)])


def _periodicity(windows: Array, seconds: float) -> Array:
    n = windows.shape[2]
    first, last = (round(lag / seconds * n) for lag in FAST_BEATS)
    lags = np.arange(first, min(last, n // 2) + 1)
    products = np.fft.irfft(np.abs(np.fft.rfft(windows, 2 * n)) ** 2)[..., lags]
    energy = np.cumsum(windows**2, axis=2)
    early, late = energy[..., n - 1 - lags], energy[..., -1:] - energy[..., lags - 1]
    return (products / np.sqrt(early * late + 1e-12)).max(axis=2, initial=0)


def _running(combine: np.ufunc, rows: Array, width: int) -> Array:
    """`combine` over an odd `width` of neighbours along each row."""
    out = rows.copy()
    for shift in range(1, width // 2 + 1):
        combine(out[:, shift:], rows[:, :-shift], out=out[:, shift:])
        combine(out[:, :-shift], rows[:, shift:], out=out[:, :-shift])
    return out


def _level(values: Array, height: Array, quietest: float, width: int) -> Array:
    """The running mean of `values` over the geometric mean of their quiet level and `height`.

    Against its quiet level alone, a lead that is noisy throughout would pass. Against its beats
    alone, a lead with small ones would never.
    """
    known = np.isfinite(values)
    mean = _running(np.add, np.where(known, values, 0), width) / _running(
        np.add, 1.0 * known, width
    )
    quiet = np.maximum(nan_quantile(mean, 0.25)[:, None], quietest * height)
    # A burst is not smeared over the calm seconds beside it.
    return np.minimum(mean, 2 * _running(np.fmax, values, 3)) * known / np.sqrt(quiet * height)


def _lasting(mask: Array, measured: Array | bool, width: int) -> Array:
    """The parts of `mask` that last for `width` windows, or fill a shorter row."""
    if mask.shape[1] < width:
        return mask & (mask == measured).all(axis=1, keepdims=True)
    whole = np.lib.stride_tricks.sliding_window_view(mask, width, axis=1).all(axis=2)
    out = np.zeros_like(mask)
    for shift in range(width):
        out[:, shift : shift + whole.shape[1]] |= whole
    return out
