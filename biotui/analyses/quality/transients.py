"""Brief faults: spikes on a channel, and upsets that reach most channels at once."""

import numpy as np

from biotui.analyses.quality.families import EEG, MEG
from biotui.analyses.quality.statistics import BAD, SUSPECT, Statistics
from biotui.model.report import BadSpan, Finding
from biotui.model.text import count
from biotui.model.units import number
from compute.arrays import Array
from compute.quality.noise import nan_quantile

SPIKE_RATES = 1 / 2000, 1 / 200
"""Seconds with a spike per second, from which a channel is suspect and bad."""
FEW_SPIKES = 3
GIANT = 5.0
"""Times the least spike. Fewer than `FEW_SPIKES` are enough if one is this tall."""
BURST = 8.0
UPHEAVAL = 15.0
_TOGETHER = 0.05


def find_spikes(stats: Statistics) -> list[BadSpan]:
    """Spikes are each channel's fault, unless half of the family has one at that moment."""
    tally, rows = stats.tally, stats.rows
    if not stats.role.spike or not tally.jumps.values[rows].any():
        return []
    size, times = tally.jump.values[rows], tally.jump.notes[rows]
    height = size / _usual_range(stats)[:, None]
    spiked = (height > stats.role.spike) & ~stats.explained
    moment = nan_quantile(np.where(spiked, times, np.nan), axis=0)
    shared = spiked & (np.abs(times - moment) < _TOGETHER)
    # What fades out over the neighbours comes from the head, or from a join in the recording.
    echoes = ((size > 0) & ~spiked & (np.abs(times - moment) < _TOGETHER)).sum(axis=0)
    spread = shared & (echoes >= 2)
    shared &= shared.sum(axis=0) >= max(3, len(rows) / 2)
    for i in np.flatnonzero(spiked.any(axis=1)).tolist():
        n, seconds = tally.jumps.values[rows[i]] * spiked[i], stats.seconds[i].sum()
        own = n[~(shared[i] | spread[i])].sum()
        tall = np.where(spiked[i], height[i], 0) / stats.role.spike
        giant = (tall[~shared[i]] > GIANT).any()
        bad = own >= SPIKE_RATES[1] * seconds and (own >= FEW_SPIKES or giant)
        stats.levels[i, spiked[i]] = np.where(tall[spiked[i]] > GIANT / 2, BAD, SUSPECT)
        if n.sum() >= SPIKE_RATES[0] * seconds and (
            n.sum() >= FEW_SPIKES or tall.max() > GIANT / 2
        ):
            worst = np.where(spiked[i], size[i], 0).argmax()
            evidence = (
                f"spikes in {count(round(n.sum()), 'second')}, up to {stats.amount(size[i, worst])}"
                f", {number(height[i, worst], 2)} times its usual range"
            )
            if shared[i].any():
                evidence += f"; {shared[i].sum()} on most channels at once"
            finding = Finding("spikes", evidence, float(times[i, worst]))
            stats.note(i, BAD if bad else SUSPECT, finding, spiked[i])
    return [
        _span(stats, shared[:, column], moment[column] - _TOGETHER, 2 * _TOGETHER, "spikes")
        for column in np.flatnonzero(shared.any(axis=0))
    ]


def _usual_range(stats: Statistics) -> Array:
    """Spikes in most seconds would set the range themselves; then the peers and the RMS give it."""
    usual = stats.usual_swing
    if stats.role not in (EEG, MEG):
        return usual
    expected = 8 * nan_quantile(stats.rms)
    if stats.comparable:
        expected = np.minimum(expected, 1.5 * nan_quantile(usual))
    often = stats.tally.jumps.values[stats.rows].sum(axis=1) > 0.3 * stats.seconds.sum(axis=1)
    return np.where(often, np.fmin(usual, expected), usual)


def find_upsets(stats: Statistics, spikes: list[BadSpan]) -> list[BadSpan]:
    """Movement and knocks: slow and fast activity rise together, or the swing is enormous.

    Blinks and K-complexes are only slow, and a clenched jaw is only fast.
    """
    tally, rows = stats.tally, stats.rows
    if not stats.comparable or stats.seconds.max(axis=0).sum() < 5:
        return []
    usual = nan_quantile(np.log(stats.bands[0] * stats.bands[-1]) / 2)[:, None]
    bursts = tally.burst.values[rows] > usual + np.log(BURST)
    heaves = tally.widest.values[rows] > np.log(UPHEAVAL * stats.usual_swing[:, None])
    named = tally.columns(np.array([span.onset + _TOGETHER for span in spikes]))
    spans = []
    for hit, peak, share in ((bursts, tally.burst, 0.5), (heaves, tally.widest, 0.75)):
        crowded = hit.sum(axis=0) >= max(3, share * stats.live)
        crowded[named] = False
        for column in np.flatnonzero(crowded):
            onset = nan_quantile(peak.notes[rows[hit[:, column]], column])
            stats.levels[hit[:, column], column] = BAD
            spans.append(_span(stats, hit[:, column], float(onset), 1.0, "amplitude"))
    return spans


def _span(stats: Statistics, hit: Array, onset: float, duration: float, reason: str) -> BadSpan:
    names = tuple(stats.channels[i].name for i in np.flatnonzero(hit))
    return BadSpan(float(onset), duration, reason, names)
