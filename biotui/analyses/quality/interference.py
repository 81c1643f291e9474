"""What is added to the signal: mains and broadband noise."""

from collections.abc import Sequence

import numpy as np

from biotui.analyses.quality.families import ECG, EEG, IEEG, MEG
from biotui.analyses.quality.scan import LINE_WIDTH
from biotui.analyses.quality.statistics import BAD, Statistics, severity, typical
from biotui.analyses.quality.tally import MAINS
from biotui.model.channel import Channel
from biotui.model.units import number
from compute.arrays import Array
from compute.quality.noise import nan_quantile

PEAK = 2.5
"""How far a line rises above the spectrum beside it, in amplitude, to be a fault."""
OWN_HUM = 0.15, 0.35
"""Suspect and bad hum over the signal's RMS, on a channel that has far more than its peers."""
LONE_HUM = 0.6, 1.5
SHARED_HUM, SHARED_HUM_MEG = (1.0, 50.0), (3.0, 50.0)
"""Hum on every channel is the room's, and a notch removes it."""
NOISY = 2.3, 3.0
"""Suspect and bad levels above 30 Hz, over the family's median."""
NOISY_ANYWHERE, NOISY_NEAR_MUSCLE = (2.8, 3.5), (2.8, 4.5)
"""For a sensor that may be near muscle, and for an electrode on the forehead or a temple."""
MUSCLE = 5.0, 10.0
"""The same for what looks like muscle, which is bad only if it lasts for half the time."""
SHARED = 0.5
"""The correlation above 30 Hz from which fast activity is not the sensor's own."""
LOUD_HISS = 3.0
"""µV per root hertz: several times what any working electrode has above 30 Hz."""


def mains_frequency(everyone: Sequence[Statistics]) -> float | None:
    """The frequency whose line stands out of the spectra most, if either does beyond chance."""
    scores = dict.fromkeys(MAINS, 0.0)
    for stats in everyone:
        for hz in MAINS:
            peaks = stats.tally.lines[hz].of(stats.rows) - stats.tally.floors[hz].of(stats.rows)
            known = np.isfinite(peaks).sum(axis=1)
            # One window's log amplitude ratio scatters by about 0.45.
            sure = (
                np.nansum(peaks, axis=1) / known - 1.6 / np.sqrt(known * stats.tally.window) - 0.1
            )
            scores[hz] += float(sure[sure > 0].sum())
    best = max(scores, key=lambda hz: scores[hz])
    return float(best) if scores[best] > 0.05 else None


def find_mains(stats: Statistics, hz: int) -> Array:
    """Note hum at `hz`; return its cells."""
    line, floor = np.exp([stats.steady(t[hz]) for t in (stats.tally.lines, stats.tally.floors)])
    hum = np.sqrt(LINE_WIDTH * np.maximum(line**2 - floor**2, 0))
    hum = np.where(line > PEAK * floor, hum, 0)
    share, ratio = hum / stats.rms, stats.relative(line)
    # A room's field is far from even over a helmet, and the median of a few says little.
    least = (10 if stats.role is MEG or stats.live < 6 else 4) * stats.tolerance
    stands_out = (ratio > least) & (ratio > 2 * np.nan_to_num(stats.band_ratios.min(axis=0)))
    own = stands_out * hum / np.fmax(stats.rms, nan_quantile(stats.rms, axis=0)) / stats.tolerance
    shared = SHARED_HUM_MEG if stats.role is MEG else SHARED_HUM
    suspect, bad = (np.where(np.isnan(ratio), a, b) for a, b in zip(LONE_HUM, shared, strict=True))
    levels = severity((own > OWN_HUM[0]) | (share > suspect), (own > OWN_HUM[1]) | (share > bad))

    def say(i: int, cells: Array) -> str:
        text = f"{hz} Hz hum of {stats.amount(typical(hum[i], cells))} RMS, "
        text += f"{number(typical(share[i], cells), 2)} times the signal below 30 Hz"
        if (times := typical(ratio[i], cells)) > 3:
            text += f" and {number(times, 2)} times that of its peers"
        return text

    return stats.lasting("mains", levels, share, say)


def find_noise(stats: Statistics, humming: Array) -> Array:
    """Note broadband noise; return its cells. Strong hum leaks into the bands beside it."""
    clear = ~humming | (stats.bands[-1] < 3 * stats.bands[-2])
    noisy = _above_peers(stats, clear) if stats.comparable else np.zeros_like(clear)
    return noisy | _hiss(stats, clear & ~noisy) if stats.role.falling else noisy


def _noise_limits(channel: Channel) -> tuple[float, float]:
    """Muscle lies under the forehead, the temples and the neck."""
    if channel.position is None or channel.kind != "eeg":
        return NOISY_ANYWHERE
    x, y, z = np.divide(channel.position, np.linalg.norm(channel.position))
    if z >= 0.55:
        return NOISY
    return NOISY_NEAR_MUSCLE if y > 0.55 or abs(x) > 0.85 else NOISY_ANYWHERE


def _above_peers(stats: Statistics, clear: Array) -> Array:
    ratios, fast = stats.band_ratios, stats.band_ratios[-1]
    suspect, bad = np.array([_noise_limits(channel) for channel in stats.channels]).T[..., None]
    peripheral = suspect > NOISY[0]
    # A wrong gain lifts every band, and leaves the channel like its neighbours.
    least = ratios.min(axis=0)
    gained = (nan_quantile(least) > 1.5) & stats.resembles
    tilted = (fast > 1.6 * np.sqrt(ratios[0] * ratios[1])) | (stats.correlation < 0.45)
    tilted &= ~(gained[:, None] & (least > 2))
    # Behind a low-pass filter, many times nearly nothing is still nothing.
    audible = stats.bands[-1] > 0.03 * stats.rms
    # A sensor's noise is its own, and as strong at 10 Hz as at 40 Hz. Muscle reaches the
    # neighbours, or at least has little below 15 Hz.
    rising = peripheral & (stats.bands[-1] > 1.5 * stats.bands[:2].min(axis=0)) & stats.role.falling
    muscle = rising | (stats.fast_correlation > SHARED)
    sure = fast / stats.tolerance
    endless = nan_quantile(sure)[:, None] > MUSCLE[1]
    strong = sure > MUSCLE[0]
    levels = np.where(
        muscle, severity(strong, strong & endless), severity(sure > suspect, sure > bad)
    )

    def say(i: int, cells: Array) -> str:
        mild = bad[i, 0] == NOISY_NEAR_MUSCLE[1] and not (levels[i] == BAD).any()
        stats.muscular[i] = stats.role is not IEEG and (mild or muscle[i, cells].mean() > 0.5)
        cause = " (probably muscle)" if stats.muscular[i] else ""
        return f"{number(typical(fast[i], cells), 2)} times its peers' level above 30 Hz{cause}"

    return stats.lasting("noisy", levels * (tilted & audible & clear), fast, say)


def _hiss(stats: Statistics, clear: Array) -> Array:
    """A spectrum that does not fall, where there are no peers or they are no better."""
    flatness = stats.bands[-1] / stats.bands[:3].max(axis=0)
    white = clear & (flatness > 0.65 * stats.tolerance) & (stats.rms > 0.01 * stats.swing)
    if stats.comparable:
        white &= nan_quantile(flatness.ravel()) > 0.65
    lone_eeg = stats.role is EEG and not stats.comparable
    # Quiet EEG has a nearly flat spectrum of its own; a visible heartbeat never has.
    loud = (lone_eeg & (stats.bands[-1] > LOUD_HISS * stats.microvolt)) | (stats.role is ECG)

    def say(i: int, cells: Array) -> str:
        ratio = number(typical(flatness[i], cells), 2)
        return f"a flat spectrum, as of noise: above 30 Hz, {ratio} times its highest level below"

    return stats.lasting("noisy", severity(white, white & loud), flatness, say)
