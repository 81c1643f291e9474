"""The delay from triggers to their stimuli, as a photodiode or a sound channel shows it."""

import re
from dataclasses import dataclass

import numpy as np

from biotui.model.channel import BRAIN_KINDS, Channel
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.steps.skipping import before_steps
from compute.arrays import Array
from compute.events.stimulus import onsets

_SENSOR = re.compile(
    r"photo(?!pl)|diode|stimtrak|(?<![a-z])(light|lux|opto|audio|sound|mic|microphone)(?![a-z])",
    re.I,
)
_MOST = 400
"""Trials of one label that are read."""
_RESTING, _EARLIEST, _LATEST = -0.12, -0.06, 0.3
"""Seconds from the trigger."""
_UNRELATED = 0.05
"""Onsets that scatter by more seconds than this belong to other events."""


@dataclass(frozen=True, eq=False)
class Delays:
    channel: Channel
    times: Array
    """The triggers that were looked at."""
    values: Array
    """Seconds; NaN where no stimulus came."""

    @property
    def delay(self) -> float:
        return float(np.nanmean(self.values))

    @property
    def jitter(self) -> float:
        """The standard deviation."""
        return float(np.nanstd(self.values, ddof=1))


def stimulus_channels(rec: Recording) -> list[Channel]:
    """The channels whose names say that they record light or sound."""
    return [c for c in rec.channels if c.kind not in BRAIN_KINDS[1:] and _SENSOR.search(c.name)]


def measure_delays(
    rec: Recording, channel: Channel, times: Array, progress: Progress
) -> Delays | None:
    """None where the channel shows no stimulus at these triggers."""
    if len(times) < 3:
        return None
    # A filter or a lower rate would move the edge that is timed.
    if any(own.name == channel.name for own in before_steps(rec).channels):
        rec = before_steps(rec)
        channel = rec.channel(channel.name)
    # Fast stimuli leave less room on either side.
    scale = min(float(np.median(np.diff(times))) / (_LATEST - _RESTING), 1.0) * channel.sfreq
    first, earliest, last = (round(lag * scale) for lag in (_RESTING, _EARLIEST, _LATEST))
    if earliest - first < 2:
        return None
    times = times[np.unique(np.linspace(0, len(times) - 1, _MOST).round().astype(int))]
    samples, index, trials = np.rint(times * channel.sfreq).astype(int), rec.index(channel.name), []
    for at in samples.tolist():
        progress.check()
        trials.append(rec.samples([index], at + first, at + last)[0])
    whole = np.isfinite(trials).all(axis=1)
    if whole.sum() < 3:
        return None
    found = samples[whole] + first + onsets(np.array(trials)[whole], earliest - first)
    values = found / channel.sfreq - times[whole]
    known = values[np.isfinite(values)]
    if len(known) < max(len(values) / 2, 3) or np.ptp(np.percentile(known, [25, 75])) > _UNRELATED:
        return None
    return Delays(channel, times[whole], values)
