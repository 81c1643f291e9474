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
quiet quarter; how well the slope repeats over three windows; the RMS above the QRS band."""

QRS_BAND, FAST_BAND = (8.0, 25.0), (35.0, 100.0)
PERIODS = 0.16, 1.5
CONTRAST, PERIODICITY = 6.5, 0.7
"""A window holds a beat if it passes either; Gaussian noise does in one window of twenty. Paced
beats may be too broad, and fast ones too close, for any contrast, but both are regular."""
FAINTEST_QRS = 0.015
"""mV in the QRS band, where a complex has about a third of its height."""
LONGEST_PAUSE = 5.0
"""Seconds without a beat from which the lead is blamed and not the rhythm."""
SMOOTHING = 7.0
DIAGNOSTIC_LEADS, LONGEST_STRIP = 8, 60.0
"""So many leads over so few seconds are a resting ECG, which is read lead by lead."""
_QUIETEST_FAST, _QUIETEST_DRIFT = 0.006, 0.04
"""In QRS heights. A lead that is quieter still, as a filtered one is, is held to no more."""
_LOUDEST_FAST, _LOUDEST_DRIFT = 0.08, 0.25
"""In heights of the larger leads' QRS. No more than this passes for a lead's quiet level."""
_DROWNED = 0.4
"""In QRS heights: the RMS of noise whose peaks are as tall as the beats."""
_SHORTEST_WINDOW = 0.4
_BLOCKS = 16
_BROAD = 0.02
"""Seconds. A complex too broad for the QRS band counts with what it rises in this time."""


@dataclass(frozen=True)
class Limits:
    """The defaults are what `python -m accuracy.fit_ecg` finds."""

    noise: float = 0.42
    wander: float = 2.6
    """Each is the geometric mean of two ratios: to the lead's own quiet level, and to its QRS."""
    swamping: float = 3.0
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
    """Without beats, or with swings or noise that outweigh them."""
    jolted: Array
    slight: Array
    """For each lead, whether it is alive but smaller than the others. One that lies across the
    heart's axis shows hardly any complexes, however well it is recorded."""

    @property
    def disturbed(self) -> Array:
        return self.wander | self.noise | self.beatless

    @property
    def lost(self) -> Array:
        """For each lead, whether it is unreadable for at least half of the time."""
        return self.unreadable.sum(axis=1) >= np.maximum(self.measured.sum(axis=1), 1) / 2


def measure_leads(windows: Array, sfreq: float) -> Array:
    """Leads x windows x `FEATURES`, from leads x successive windows x samples of a second or so."""
    n = windows.shape[2]
    if n < max(_SHORTEST_WINDOW * sfreq, 8):
        return np.full((*windows.shape[:2], len(FEATURES)), np.nan, np.float32)
    with np.errstate(all="ignore"):
        x = windows - windows[..., :1]
        size = np.maximum(np.abs(x).max(axis=2), 1e-300)
        x = (x / size[..., None]).astype(np.float32)
        baseline = windows[..., 0] + size * np.sort(x, axis=2)[..., n // 2]
        _subtract_loud_hum(x, sfreq)
        # Ends that meet leave no step for the transform to spread over all bands.
        rise = x[..., -1:] - x[..., :1]
        x -= rise * np.linspace(0, 1, n, dtype=np.float32)
        freqs = np.fft.rfftfreq(n, 1 / sfreq)[:129]
        spectra = _without_hum(np.fft.rfft(x, norm="forward")[..., : len(freqs)], freqs)
        sharp = _band(spectra, freqs, QRS_BAND, 128)
        fast = _band(spectra, freqs, (min(FAST_BAND[0], 0.3 * sfreq), FAST_BAND[1]), 256)
        turns = (2j * np.pi * np.arange(len(freqs))).astype(np.complex64)
        slope = _band(spectra * turns, freqs, (0.01, 12.0), 32) + rise
        qrs = np.abs(sharp).max(axis=2)
        features = (
            baseline,
            size * np.maximum(qrs, _BROAD * sfreq / n * np.abs(slope).max(axis=2)),
            qrs / (_block_level(sharp, 0.25) + 1e-6),
            _periodicity(slope * size[..., None], n / sfreq),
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
    measured = np.isfinite(features.sum(axis=2))

    def width(seconds: float) -> int:
        return round(seconds / window) | 1

    with np.errstate(all="ignore"):
        beat = (contrast > CONTRAST) | (periodicity > PERIODICITY)
        beat &= qrs > np.fmax(FAINTEST_QRS * millivolt, 0)
        tallest = _running(np.fmax, np.where(beat, qrs, np.nan), width(3))
        # In a short strip, bursts of noise may be the tallest waves in most windows.
        height = np.fmin(nan_quantile(tallest), 3 * nan_quantile(tallest, 0.2))[:, None]
        beat &= qrs > 0.05 * height
        beatless = _lasting(measured & ~beat, measured, width(LONGEST_PAUSE))
        live = np.where(measured & ~beatless, np.float32(1), np.nan)
        drift = _running(np.fmax, baseline, width(3)) - _running(np.fmin, baseline, width(3))
        # The beats of a lead that is wrecked throughout are no measure, but the other leads' are.
        common = nan_quantile(height, axis=0)
        larger, span = np.fmax(height, common), width(SMOOTHING)
        quiet = _QUIETEST_FAST * height, _LOUDEST_FAST * larger
        noise = _level(fast * live, height, quiet, span) / limits.noise
        quiet = _QUIETEST_DRIFT * height, _LOUDEST_DRIFT * larger
        wander = _level(drift * live, height, quiet, span) / limits.wander
        swing, size = drift / common, nan_quantile(qrs) / common
        swamped = (swing > limits.swamping) & measured & ~beatless
        disturbed = np.hypot(noise, wander) > 1
        wandering = swamped | (disturbed & (wander > noise))
        return LeadQuality(
            window,
            measured,
            wandering,
            disturbed & ~wandering,
            beatless,
            beatless | swamped | (disturbed & (fast > _DROWNED * larger)),
            (swing > limits.jolt) & measured,
            (size > 0.05) & (size < 1) & ~(swing > limits.swamping).any(axis=1),
        )


def unusable_ecg(quality: LeadQuality, lost: Array) -> str | None:
    """Why a recording of these leads cannot be used, if it cannot. `lost` leads count as dead.

    A resting ECG needs all of its leads. Any other is kept for its rhythm, which one lead shows.
    """
    leads, known = len(lost), quality.measured.any(axis=0)
    if lost.all():
        return "no lead shows a readable heartbeat" if leads > 1 else "no readable heartbeat"
    if leads >= DIAGNOSTIC_LEADS and known.sum() * quality.window <= LONGEST_STRIP:
        if (lost & ~(quality.slight & quality.lost)).any() or 3 * lost.sum() >= leads:
            return f"a resting ECG needs every lead, and {lost.sum()} of {leads} cannot be read"
        # Ten seconds are all that is read, so a longer strip may have its jolts elsewhere.
        jolts = 3 * quality.jolted.sum(axis=0)[known] >= leads
        if jolts.any() and _lasting(~jolts[None], True, round(10 / quality.window)).sum() == 0:
            return f"the baseline jumps in {quality.jolted.sum(axis=0).max()} of {leads} leads"
    readable = (quality.measured & ~quality.unreadable)[~lost].any(axis=0)
    if 2 * readable.sum() < known.sum():
        return f"no lead is readable for {1 - readable.sum() / known.sum():.0%} of the time"
    return None


def _subtract_loud_hum(windows: Array, sfreq: float) -> None:
    """Hum that outweighs the beats leaves the same mark at each window's ends, like a rhythm."""
    n = windows.shape[2]
    time = np.linspace(-1, 1, n)
    windows -= windows.mean(axis=2, keepdims=True)
    energy = np.einsum("...i,...i->...", windows, windows)
    for hz in (50, 60):
        if hz < 0.48 * sfreq:
            phase = 2 * np.pi * hz / sfreq * np.arange(n)
            waves = [wave(phase) * time**power for wave in (np.sin, np.cos) for power in range(3)]
            basis = np.linalg.qr(np.transpose(waves))[0].astype(np.float32)
            terms = windows @ basis
            loud = (terms**2).sum(axis=2) > 0.1 * energy
            windows[loud] -= terms[loud] @ basis.T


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
    """The autocorrelation's highest peak at one of `PERIODS`, in threes of windows."""
    count, size = windows.shape[1], min(windows.shape[1], 3)
    members = np.minimum(np.arange(0, count, size), count - size)[:, None] + np.arange(size)
    x = windows[:, members].reshape(len(windows), len(members), -1)
    x = x - x.mean(axis=2, keepdims=True)
    x /= np.abs(x).max(axis=2, keepdims=True) + 1e-300
    n, rate = x.shape[2], windows.shape[2] / seconds
    # Four lags to a sample, since a period is seldom a whole number of them.
    lags = np.arange(4 * min(round(PERIODS[1] * rate), n // 2))
    products = 4 * np.fft.irfft(np.abs(np.fft.rfft(x, 2 * n)) ** 2, 8 * n)[..., lags]
    energy = np.cumsum(x**2, axis=2)
    early, late = energy[..., n - 1 - lags // 4], (energy[..., -1:] - energy + x**2)[..., lags // 4]
    alike = products / np.sqrt(early * late + 1e-6)
    # A slow drift is like itself at every lag; a rhythm is unlike itself in between.
    turned = (np.minimum.accumulate(alike, axis=2) < 0) & (lags >= 4 * PERIODS[0] * rate)
    return (alike * turned).max(axis=2)[:, np.arange(count) // size]


def _running(combine: np.ufunc, rows: Array, width: int) -> Array:
    """`combine` over an odd `width` of neighbours along each row."""
    out = rows.copy()
    for shift in range(1, width // 2 + 1):
        combine(out[:, shift:], rows[:, :-shift], out=out[:, shift:])
        combine(out[:, :-shift], rows[:, shift:], out=out[:, :-shift])
    return out


def _level(values: Array, height: Array, bounds: tuple[Array, Array], width: int) -> Array:
    """The running mean of `values` over the geometric mean of their quiet level and `height`.

    Against its quiet level alone, a lead that is noisy throughout would pass. Against its beats
    alone, a lead with small ones would never.
    """
    known = np.isfinite(values)
    mean = _running(np.add, np.where(known, values, 0), width) / _running(
        np.add, 1.0 * known, width
    )
    quiet = np.fmin(nan_quantile(mean, 0.25), 2 * nan_quantile(values, 0.25))[:, None]
    # A burst is neither smeared over the calm seconds beside it nor lost among them.
    level = np.clip(mean, values / 2.5, 2 * _running(np.fmax, values, 3))
    return level / np.sqrt(np.clip(quiet, *bounds) * height)


def _lasting(mask: Array, measured: Array | bool, width: int) -> Array:
    """The parts of `mask` that last for `width` windows, or fill a shorter row."""
    if mask.shape[1] < width:
        return mask & (mask == measured).all(axis=1, keepdims=True)
    whole = np.lib.stride_tricks.sliding_window_view(mask, width, axis=1).all(axis=2)
    out = np.zeros_like(mask)
    for shift in range(width):
        out[:, shift : shift + whole.shape[1]] |= whole
    return out
