"""Channels that disagree with their peers in size or shape, or agree with one too well."""

import math

import numpy as np

from biotui.analyses.quality.case import SUSPECT, Case, grade, percent, typical
from biotui.analyses.quality.families import ECG, EEG, MEG
from biotui.model.channel import Channel
from biotui.model.units import number
from compute.arrays import Array
from compute.quality.noise import nan_quantile, running_median

HIGH_GAIN = 3.0, 4.0
LOW_GAIN = 0.3, 0.23
"""Suspect and bad amplitudes over the family's median, as the mean over four bands."""
EEG_RMS = 1.0, 200.0, 500.0
"""µV from 2 to 28 Hz: suspect below the first and above the second, bad above the third."""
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


def find_amplitude(case: Case, noisy: Array, humming: Array) -> None:
    """A channel that noise or hum has made large is not told so again."""
    named = noisy
    if case.comparable:
        named = named | _gain(case, named)
        named = named | _wander(case, named | humming)
    if case.role is EEG:
        low, high, huge = (limit * case.microvolt for limit in EEG_RMS)

        def say(i: int, cells: Array) -> str:
            size = case.amount(typical(case.rms[i], cells))
            return f"{size} RMS from 2 to 28 Hz, where scalp EEG has 5 to 100 µV"

        faint = (case.rms < low) & ~(case.relative(case.rms) < 0.7)
        grades = grade(faint | (case.rms > high), case.rms > huge)
        case.lasting("amplitude", grades * ~named, case.rms, say)
    if case.role is ECG:
        _ecg_size(case, named)


def _ecg_size(case: Case, named: Array) -> None:
    low, high = (limit * case.microvolt for limit in ECG_SWING)
    swing = running_median(case.swing, 5)

    def say(i: int, cells: Array) -> str:
        size = case.amount(typical(swing[i], cells))
        return f"{size} from peak to peak, where an ECG has 0.5 to 5 mV"

    case.lasting("amplitude", SUSPECT * (((swing < low) | (swing > high)) & ~named), swing, say)


def _gain(case: Case, named: Array) -> Array:
    """Alpha, blinks and muscle each lift one or two bands; a wrong gain moves all four."""
    ratios = case.band_ratios
    gain = np.exp(np.log(ratios).mean(axis=0))
    up, down = ratios.min(axis=0) > 2, ratios.max(axis=0) < 0.7
    # Every electrode near the reference is small, so a low gain must show against those nearby too.
    low = gain / np.clip(1.4 * _nearby(case, gain), 0.3, 1) * case.doubt
    suspect, bad = (
        (up & (gain / case.doubt > most)) | (down & (low < least))
        for most, least in zip(HIGH_GAIN, LOW_GAIN, strict=True)
    )

    def say(i: int, cells: Array) -> str:
        times, size = number(typical(gain[i], cells), 2), case.amount(typical(case.rms[i], cells))
        return f"{times} times its peers' amplitude across the spectrum ({size} RMS)"

    return case.lasting("amplitude", grade(suspect, bad) * ~named, np.abs(np.log(gain)), say)


def _nearby(case: Case, values: Array) -> Array:
    """The median over each channel's four nearest; 1 where there are no positions to go by."""
    near = np.ones(values.shape)
    placed = np.flatnonzero([channel.position is not None for channel in case.channels])
    if len(placed) >= 8:
        points = np.array([case.channels[i].position for i in placed])
        order = np.argsort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)
        near[placed] = nan_quantile(values[placed[order[:, 1:5]]], axis=1)
    return np.nan_to_num(near, nan=1.0)


def _wander(case: Case, named: Array) -> Array:
    """Large slow swings that are one channel's own: those of the eyes reach its neighbours too."""
    swing = running_median(case.swing, 5)
    ratio = case.relative(swing)
    lone = (ratio > 0.4 * WANDER).sum(axis=0) <= 1 + len(case.rows) // 32

    def say(i: int, cells: Array) -> str:
        size, times = case.amount(typical(swing[i], cells)), number(typical(ratio[i], cells), 2)
        return f"swings by {size} within a second, {times} times as far as its peers"

    wide = (ratio > WANDER * case.doubt) & ~named
    return case.lasting("amplitude", grade(wide, wide & lone), ratio, say)


def find_uncorrelated(case: Case) -> None:
    """Only where the others do agree: bipolar or far-apart channels and an empty room need not."""
    if not case.comparable or case.live < 4:
        return
    r = case.correlation
    peers = nan_quantile(r, 0.25 if case.live >= 8 else 0.5, axis=0)
    low = (r < UNCORRELATED[0]) & (peers > r + 0.3)
    # Planar gradiometers see so little of the head that they agree only loosely.
    loose = (r < BY_CHANCE) & (peers > r + 0.18) & (case.channels[0].kind == "grad")
    # Among a few electrodes, a sound one may have lost the only partner that it had.
    bad = low & (r < UNCORRELATED[1]) & (peers > 0.6) & (case.live >= 6)

    def say(i: int, cells: Array) -> str:
        own, others = typical(r[i], cells), typical(nan_quantile(r, axis=0), cells)
        return f"its best correlation with any channel is {own:.2f}; its peers reach {others:.2f}"

    case.lasting("uncorrelated", grade(low | loose, bad), -r, say)


def find_bridges(case: Case) -> None:
    """Electrodes joined by gel or sweat; among other sensors, only exact copies."""
    if len(case.rows) < 2:
        return
    distance = np.exp(case.steady(case.tally.distance))
    close = distance < COPY
    if case.role.compared and case.role is not MEG:
        # A strong signal common to all brings every pair close, so a bridge has to stand out.
        usual = nan_quantile(distance, 0.6, axis=0) if len(distance) >= 5 else 0.15
        close |= (distance < BRIDGED[0]) & (distance < usual / 4)
    if case.role is MEG:
        close &= distance < nan_quantile(distance, axis=0) / 20
    tight = nan_quantile(np.where(close, distance, np.nan)) < BRIDGED[1] / case.doubt**2
    # Blinks bring distant electrodes close too, but neither all the time nor above 30 Hz.
    lasting = close.sum(axis=1) > 0.8 * np.isfinite(distance).sum(axis=1)
    for i in np.flatnonzero(lasting & (nan_quantile(case.fast_correlation) > 0.85)).tolist():
        own, other = case.channels[i].position, _twin(case, i, close[i]).position
        tight[i] |= bool(own and other and math.dist(own, other) > FAR)

    def say(i: int, cells: Array) -> str:
        name = _twin(case, i, cells).name
        if (apart := typical(distance[i], cells)) < COPY:
            return f"the same signal as {name}"
        return f"differs from {name} by only {percent(apart)} of its size"

    case.lasting("bridged", grade(close, close & tight[:, None]), -distance, say)


def _twin(case: Case, i: int, cells: Array) -> Channel:
    """The channel that is most often the nearest in these cells."""
    twins = case.tally.twin.notes[case.rows[i], cells]
    return case.checked[int(np.bincount(twins[~np.isnan(twins)].astype(int)).argmax())]
