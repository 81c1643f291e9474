"""Which independent components look like blinks, eye movements or the heartbeat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.text import count
from biotui.steps.decomposition import Decomposition
from biotui.steps.families import families
from compute.arrays import Array

MIN_SFREQ = 40.0
EOG_CORRELATION = 0.7
ECG_CORRELATION = 0.5
FRONTAL_SHARE = 0.6
REGULARITY = 0.55


@dataclass(frozen=True)
class Hint:
    label: str = ""
    """`blink`, `eye movement`, `heartbeat`, or empty."""
    reason: str = ""


def find_hints(
    rec: Recording, found: Decomposition, parts: Sequence[Array], progress: Progress
) -> list[Hint]:
    """A hint for each component. `parts` are the sources in the decomposition's excerpts."""
    from compute.components import artifacts

    sfreq, n = rec.channels[found.indices[0]].sfreq, len(parts[0])
    if sfreq < MIN_SFREQ:
        return [Hint()] * n
    eyes = np.hstack(artifacts.in_band(_read(rec, found, "eog"), sfreq, artifacts.BLINK_BAND))
    heart = np.hstack(artifacts.in_band(_read(rec, found, "ecg"), sfreq, artifacts.QRS_BAND))
    rows, forward = _placed(rec, found)
    hints = []
    for k in range(n):
        progress(0.9, "hints")
        own = [part[k : k + 1] for part in parts]
        slow = np.hstack(artifacts.in_band(own, sfreq, artifacts.BLINK_BAND))
        fast = artifacts.in_band(own, sfreq, artifacts.QRS_BAND)
        with_eog = artifacts.correlations(slow, eyes)[0]
        with_ecg = artifacts.correlations(np.hstack(fast), heart)[0]
        beats, pulses = (
            artifacts.beats([x[0] for x in fast], sfreq),
            artifacts.pulses(slow[0], sfreq),
        )
        paced = beats.count >= 5 and beats.regularity >= REGULARITY and beats.kurtosis > 1.5
        pulsed = pulses.share >= 0.6 and pulses.skewness >= 1
        where = ""
        if rows:
            share, wide = artifacts.frontal_share(found.fit.mixing[rows, k], forward)
            where = f"{share:.0%} frontal" if share >= FRONTAL_SHARE and wide else ""
        where = where or (f"r = {with_eog:.2f} with EOG" if with_eog >= EOG_CORRELATION else "")
        if paced or with_ecg >= ECG_CORRELATION:
            reasons = [f"regular peaks, {beats.per_minute:.0f} a minute"] * paced
            reasons += [f"r = {with_ecg:.2f} with ECG"] * bool(with_ecg >= ECG_CORRELATION)
            hints.append(Hint("heartbeat", ", ".join(reasons)))
        elif pulsed and (where or (not rows and pulses.count >= 3)):
            shape = count(pulses.count, "one-sided pulse")
            hints.append(Hint("blink", f"{shape}, {where or 'no positions to check'}"))
        elif with_eog >= EOG_CORRELATION:
            hints.append(Hint("eye movement", f"r = {with_eog:.2f} with EOG"))
        else:
            hints.append(Hint())
    return hints


def _read(rec: Recording, found: Decomposition, kind: str) -> list[Array]:
    """The excerpts of the channels of one kind, at the decomposition's rate."""
    from biotui.steps import resample

    indices = [i for i, c in enumerate(rec.channels) if c.kind == kind and not c.bad][:4]
    if not indices:
        return [np.empty((0, b - a)) for a, b in found.excerpts]
    names = tuple(rec.channels[i].name for i in indices)
    rec = resample.transform(rec, resample.Params(rec.channels[found.indices[0]].sfreq, names))
    return [rec.samples(indices, a, b) for a, b in found.excerpts]


def _placed(rec: Recording, found: Decomposition) -> tuple[list[int], Array]:
    """The rows of the largest family with positions, and how far forward each lies."""
    placed = [i for i in found.indices if rec.channels[i].position is not None]
    family = next(iter(families(rec, placed)), [])
    if len(family) < 4:
        return [], np.empty(0)
    forward = np.array([rec.channels[i].position for i in family])[:, 1]
    return [found.indices.index(i) for i in family], forward
