"""Channels that disagree with their peers in size or shape, or agree with one too well."""

import math

import numpy as np

from biotui.analyses.quality.families import ECG, EEG, IEEG, MEG
from biotui.analyses.quality.statistics import SUSPECT, Statistics, percent, severity, typical
from biotui.model.channel import Channel
from biotui.model.units import number
from compute.arrays import Array
from compute.quality.noise import nan_quantile, running_median

HIGH_GAIN = 3.0, 4.0
LOW_GAIN = 0.3, 0.23
"""Suspect and bad amplitudes over the family's median, as the mean over four bands."""
EEG_RMS = 1.0, 200.0, 1500.0
"""µV from 2 to 28 Hz: suspect below the first and above the second, bad above the third.
A seizure reaches 500."""
ECG_SWING = 50.0, 20_000.0
"""µV from peak to peak in a second, outside which an ECG is suspect."""
WANDER = 8.0
UNCORRELATED = 0.4, 0.35
BY_CHANCE = 0.32
"""What the best of some hundred unrelated channels reaches."""
BRIDGED = 0.1, 0.02
"""The difference of two channels, as a share of their RMS."""
COPY = 1e-3
FAR = 0.05
"""Metres. Electrodes further apart are never that alike unless they are joined."""


def find_amplitude(stats: Statistics, noisy: Array, humming: Array) -> None:
    """A channel that noise or hum has made large is not told so again."""
    named = noisy
    if stats.role is IEEG:
        # Contacts in grey and white matter differ manyfold, but each has a neighbour like it.
        named = named | stats.resembles[:, None]
    if stats.comparable:
        named = named | _gain(stats, named)
        named = named | _wander(stats, named | humming)
    if stats.role is EEG:
        low, high, huge = (limit * stats.microvolt for limit in EEG_RMS)

        def say(i: int, cells: Array) -> str:
            size = stats.amount(typical(stats.rms[i], cells))
            return f"{size} RMS from 2 to 28 Hz, where scalp EEG has 5 to 100 µV"

        faint = (stats.rms < low) & ~(stats.relative(stats.rms) < 0.7)
        levels = severity(faint | (stats.rms > high), stats.rms > huge)
        stats.lasting("amplitude", levels * ~named, stats.rms, say)
    if stats.role is ECG:
        _ecg_size(stats, named)


def _ecg_size(stats: Statistics, named: Array) -> None:
    low, high = (limit * stats.microvolt for limit in ECG_SWING)
    swing = running_median(stats.swing, 5)

    def say(i: int, cells: Array) -> str:
        size = stats.amount(typical(swing[i], cells))
        return f"{size} from peak to peak, where an ECG has 0.5 to 5 mV"

    stats.lasting("amplitude", SUSPECT * (((swing < low) | (swing > high)) & ~named), swing, say)


def _gain(stats: Statistics, named: Array) -> Array:
    """Alpha, blinks and muscle each lift one or two bands; a wrong gain moves all four."""
    ratios = stats.band_ratios
    gain = np.exp(np.log(ratios).mean(axis=0))
    up, down = ratios.min(axis=0) > 2, ratios.max(axis=0) < 0.7
    # Every electrode near the reference is small, so a low gain must show against those nearby too.
    low = gain / np.clip(1.4 * nearby(stats, gain), 0.3, 1) * stats.tolerance
    suspect, bad = (
        (up & (gain / stats.tolerance > most)) | (down & (low < least))
        for most, least in zip(HIGH_GAIN, LOW_GAIN, strict=True)
    )

    def say(i: int, cells: Array) -> str:
        times, size = number(typical(gain[i], cells), 2), stats.amount(typical(stats.rms[i], cells))
        return f"{times} times its peers' amplitude across the spectrum ({size} RMS)"

    return stats.lasting("amplitude", severity(suspect, bad) * ~named, np.abs(np.log(gain)), say)


def nearby(stats: Statistics, values: Array) -> Array:
    """The median over each channel's four nearest; 1 where there are no positions to go by."""
    near = np.ones(values.shape)
    placed = np.flatnonzero([channel.position is not None for channel in stats.channels])
    if len(placed) >= 8:
        points = np.array([stats.channels[i].position for i in placed])
        order = np.argsort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)
        near[placed] = nan_quantile(values[placed[order[:, 1:5]]], axis=1)
    return np.nan_to_num(near, nan=1.0)


def _wander(stats: Statistics, named: Array) -> Array:
    """Large slow swings that are one channel's own: those of the eyes reach its neighbours too."""
    swing = running_median(stats.swing, 5)
    ratio = stats.relative(swing)
    lone = (ratio > 0.4 * WANDER).sum(axis=0) <= 1 + len(stats.rows) // 32

    def say(i: int, cells: Array) -> str:
        size, times = stats.amount(typical(swing[i], cells)), number(typical(ratio[i], cells), 2)
        return f"swings by {size} within a second, {times} times as far as its peers"

    wide = (ratio > WANDER * stats.tolerance) & ~named
    return stats.lasting("amplitude", severity(wide, wide & lone), ratio, say)


def find_uncorrelated(stats: Statistics) -> None:
    """Only where the others do agree: bipolar or far-apart channels and an empty room need not."""
    if not stats.comparable or stats.live < 4:
        return
    r = stats.correlation
    # In a cap, any that agree show what the rest should do, as when one of its cables is out.
    peers = nan_quantile(r, 0.75 if stats.cap else 0.25 if stats.live >= 8 else 0.5, axis=0)
    low = (r < UNCORRELATED[0]) & (peers > r + 0.3)
    # Planar gradiometers see so little of the head that they agree only loosely.
    loose = (r < BY_CHANCE) & (peers > r + 0.18) & (stats.channels[0].kind == "grad")
    # Among a few electrodes, a sound one may have lost the only partner that it had.
    bad = low & (r < UNCORRELATED[1]) & (peers > 0.6) & (stats.live >= 6)

    def say(i: int, cells: Array) -> str:
        own, others = typical(r[i], cells), typical(nan_quantile(r, axis=0), cells)
        return f"its best correlation with any channel is {own:.2f}; its peers reach {others:.2f}"

    stats.lasting("uncorrelated", severity(low | loose, bad & (stats.role is not IEEG)), -r, say)


def find_bridges(stats: Statistics) -> None:
    """Electrodes joined by gel or sweat; among other sensors, only exact copies."""
    if len(stats.rows) < 2:
        return
    distance = np.exp(stats.steady(stats.tally.distance))
    close = distance < COPY
    if stats.role.compared and stats.role not in (MEG, IEEG):
        # A strong signal common to all brings every pair close, so a bridge has to stand out.
        usual = nan_quantile(distance, 0.6, axis=0) if len(distance) >= 5 else 0.15
        close |= (distance < BRIDGED[0]) & (distance < usual / 4)
    if stats.role in (MEG, IEEG):
        close &= distance < nan_quantile(distance, axis=0) / 20
    tight = nan_quantile(np.where(close, distance, np.nan)) < BRIDGED[1] / stats.tolerance**2
    # Blinks bring distant electrodes close too, but neither all the time nor above 30 Hz.
    lasting = close.sum(axis=1) > 0.8 * np.isfinite(distance).sum(axis=1)
    for i in np.flatnonzero(lasting & (nan_quantile(stats.fast_correlation) > 0.85)).tolist():
        own, other = stats.channels[i].position, _twin(stats, i, close[i]).position
        tight[i] |= bool(own and other and math.dist(own, other) > FAR)

    def say(i: int, cells: Array) -> str:
        name = _twin(stats, i, cells).name
        if (apart := typical(distance[i], cells)) < COPY:
            return f"the same signal as {name}"
        return f"differs from {name} by only {percent(apart)} of its size"

    stats.lasting("bridged", severity(close, close & tight[:, None]), -distance, say)


def _twin(stats: Statistics, i: int, cells: Array) -> Channel:
    """The channel that is most often the nearest in these cells."""
    twins = stats.tally.twin.notes[stats.rows[i], cells]
    return stats.checked[int(np.bincount(twins[~np.isnan(twins)].astype(int)).argmax())]
