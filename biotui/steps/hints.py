"""Which independent components look like artefacts, and why."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.text import count
from biotui.steps import resample
from biotui.steps.decomposition import Decomposition
from biotui.steps.families import families
from compute.arrays import Array
from compute.components import signs

if TYPE_CHECKING:
    from compute.components.artifacts import Beats, Pulses

LABELS = ("blink", "eye movement", "heartbeat", "muscle", "mains", "channel")
USUAL = LABELS[:3]
"""Removed unless others are asked for. The rest often carry some of the brain's signal too."""
MIN_SFREQ = 40.0
EOG_CORRELATION = 0.7
ECG_CORRELATION = 0.5
FRONTAL_SHARE = 0.6
REGULARITY = 0.55
MAINS_SHARE = 0.5


@dataclass(frozen=True)
class Limits:
    """From which value each of the `Signs` counts, as `python -m accuracy.fit_ica` finds them."""

    vertical: float = 0.84
    lateral: float = 0.74
    slow: float = 0.48
    locked: float = 0.41
    fast: float = 0.7
    peak: float = 0.53


@dataclass(frozen=True)
class Hint:
    label: str = ""
    """One of `LABELS`, or empty."""
    reason: str = ""


@dataclass(frozen=True)
class Signs:
    """What one component shows. `compute.components.signs` defines the first seven."""

    vertical: float
    lateral: float
    slow: float
    locked: float
    fast: float
    peak: float
    hum: tuple[float, int]
    """The share of the power, and the mains frequency."""
    strongest: str
    frontal: float | None
    """The share of a wide map in its front quarter; None without positions."""
    pulses: "Pulses"
    beats: "Beats"
    with_eog: float
    with_ecg: float


def find_hints(
    rec: Recording, found: Decomposition, parts: Sequence[Array], progress: Progress
) -> list[Hint]:
    """A hint for each component. `parts` are the sources in the decomposition's excerpts."""
    if rec.channels[found.indices[0]].sfreq < MIN_SFREQ:
        return [Hint()] * len(parts[0])
    return [hint_for(own, Limits()) for own in measure_signs(rec, found, parts, progress)]


def hint_for(own: Signs, limits: Limits) -> Hint:
    """The first kind of artefact whose signs a component has."""
    if own.hum[0] >= MAINS_SHARE:
        return Hint("mains", f"{own.hum[0]:.0%} of its power at {own.hum[1]} Hz")
    if reason := _heartbeat(own):
        return Hint("heartbeat", reason)
    if reason := _blink(own, limits):
        return Hint("blink", reason)
    if reason := _eye_movement(own, limits):
        return Hint("eye movement", reason)
    if own.fast >= limits.fast:
        return Hint("muscle", f"25-45 Hz is {own.fast:.1f} times as dense as 7-15 Hz")
    if own.peak >= limits.peak:
        return Hint("channel", f"{own.peak:.0%} of its map is {own.strongest}")
    return Hint()


def _heartbeat(own: Signs) -> str:
    beats = own.beats
    paced = beats.count >= 5 and beats.regularity >= REGULARITY and beats.kurtosis > 1.5
    reasons = [f"regular peaks, {beats.per_minute:.0f} a minute"] * paced
    reasons += [f"r = {own.with_ecg:.2f} with ECG"] * (own.with_ecg >= ECG_CORRELATION)
    return ", ".join(reasons)


def _blink(own: Signs, limits: Limits) -> str:
    pulses = own.pulses
    # Frequent blinks leave no quiet baseline and are not one-sided, so here the map decides.
    if pulses.count >= 2 and own.vertical >= limits.vertical and own.slow >= limits.slow:
        return f"{count(pulses.count, 'pulse')}, r = {own.vertical:.2f} with the eyes' field"
    if pulses.share >= 0.6 and pulses.skewness >= 1 and own.lateral < limits.lateral:
        shape = count(pulses.count, "one-sided pulse")
        if own.frontal is not None and own.frontal >= FRONTAL_SHARE:
            return f"{shape}, {own.frontal:.0%} frontal"
        if own.with_eog >= EOG_CORRELATION:
            return f"{shape}, r = {own.with_eog:.2f} with EOG"
        if own.frontal is None and pulses.count >= 3:
            return f"{shape}, no positions to check"
    return f"{own.locked:.0%} of it follows the blinks" if own.locked >= limits.locked else ""


def _eye_movement(own: Signs, limits: Limits) -> str:
    if own.slow >= limits.slow and own.lateral >= limits.lateral:
        return f"slow, r = {own.lateral:.2f} with a sideways glance"
    if own.slow >= limits.slow and own.vertical >= limits.vertical:
        return f"slow, r = {own.vertical:.2f} with an upward glance"
    return f"r = {own.with_eog:.2f} with EOG" if own.with_eog >= EOG_CORRELATION else ""


def measure_signs(
    rec: Recording, found: Decomposition, parts: Sequence[Array], progress: Progress
) -> list[Signs]:
    """The signs of each component. Those that do not apply to its kind of sensor are zero."""
    from compute.components import artifacts

    channels = [rec.channels[i] for i in found.indices]
    sfreq, maps = channels[0].sfreq, found.fit.mixing
    strongest = [channels[row] for row in np.abs(maps).argmax(axis=0)]
    eeg, buried = (np.array([c.kind == kind for c in strongest]) for kind in ("eeg", "ieeg"))
    eyes = np.hstack(artifacts.in_band(_read(rec, found, "eog"), sfreq, artifacts.BLINK_BAND))
    heart = np.hstack(artifacts.in_band(_read(rec, found, "ecg"), sfreq, artifacts.QRS_BAND))
    slow = np.hstack(artifacts.in_band(parts, sfreq, artifacts.BLINK_BAND))
    freqs, density = signs.mean_spectra(parts, sfreq) or (np.zeros(1), np.zeros((len(slow), 1)))
    scalp = placed_rows(rec, found, electrodes=True)
    vertical, lateral = signs.eye_fields(maps[scalp[0]], scalp[1])
    slowness, fast = signs.slow_share(freqs, density), signs.fast_ratio(freqs, density) * eeg
    hums = {mains: signs.line_share(freqs, density, mains) for mains in (50, 60)}
    # Inside the skull, a source that only one contact sees is the brain's.
    peak = signs.peak_share(maps) * ~buried
    rows, positions = placed_rows(rec, found)
    measured = []
    for k in range(len(slow)):
        progress(0.9, "hints")
        sharp = artifacts.in_band([part[k : k + 1] for part in parts], sfreq, artifacts.QRS_BAND)
        frontal = 0.0 if buried[k] else None
        if rows:
            share, wide = artifacts.frontal_share(maps[rows, k], positions[:, 1])
            frontal = share * wide
        own = Signs(
            vertical=float(vertical[k]),
            lateral=float(lateral[k]),
            slow=float(slowness[k]),
            locked=0.0,
            fast=float(fast[k]),
            peak=float(peak[k]),
            hum=max((float(shares[k]), mains) for mains, shares in hums.items()),
            strongest=strongest[k].name,
            frontal=frontal,
            pulses=artifacts.pulses(slow[k], sfreq),
            beats=artifacts.beats([x[0] for x in sharp], sfreq),
            with_eog=float(artifacts.correlations(slow[k : k + 1], eyes)[0]),
            with_ecg=float(artifacts.correlations(np.hstack(sharp), heart)[0]),
        )
        measured.append(own)
    blinks = [k for k, own in enumerate(measured) if hint_for(own, Limits()).label == "blink"]
    if not blinks:
        return measured
    locked = signs.locked_share(slow, slow[blinks[0]], sfreq)
    locked[blinks[0]] = 0.0
    return [replace(own, locked=float(x)) for own, x in zip(measured, locked, strict=True)]


def _read(rec: Recording, found: Decomposition, kind: str) -> list[Array]:
    """The excerpts of the channels of one kind, at the decomposition's rate."""
    indices = [i for i, c in enumerate(rec.channels) if c.kind == kind and not c.bad][:4]
    if not indices:
        return [np.empty((0, b - a)) for a, b in found.excerpts]
    names = tuple(rec.channels[i].name for i in indices)
    rec = resample.transform(rec, resample.Params(rec.channels[found.indices[0]].sfreq, names))
    return [rec.samples(indices, a, b) for a, b in found.excerpts]


def placed_rows(
    rec: Recording, found: Decomposition, electrodes: bool = False
) -> tuple[list[int], Array]:
    """The rows of the largest family with positions outside the skull, and those positions."""
    placed = [
        i
        for i in found.indices
        if (c := rec.channels[i]).position is not None and c.kind != "ieeg"
        if not electrodes or (c.kind == "eeg" and not c.bipolar)
    ]
    family = next(iter(families(rec, placed)), [])
    if len(family) < 4:
        return [], np.empty((0, 3))
    positions = np.array([rec.channels[i].position for i in family])
    return [found.indices.index(i) for i in family], positions
