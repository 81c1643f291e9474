"""The recordings on which the artefact detectors are fitted and scored, split by subject."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import biotui
from accuracy.nights import nights
from accuracy.planted import MAKERS, Planted, plant, restless
from biotui.analyses.quality.passes import Check
from biotui.analyses.quality.settings import CheckSettings
from biotui.model.bad_spans import merged, touched
from biotui.model.progress import Progress
from biotui.model.recording import Recording, from_arrays
from biotui.model.report import Artefact
from compute.arrays import Array
from compute.quality.limits import Limits

BACKGROUNDS = {
    True: ("data/eyes/S001R02.edf", "data/text/muse_lsl_n170.csv", "data/ica/eeglab_data.set"),
    False: ("data/eyes/S002R02.edf", "data/ica/Subject04_2.edf", "cases/muse/subject205.csv.gz"),
}
"""Quiet EEG to plant artefacts in, by whether it is fitted on."""
FITTED_NIGHTS = ("excerpt1", "excerpt2", "excerpt3")
BONN_RATE = 173.61


class Trial(NamedTuple):
    rec: Recording
    planted: Sequence[Planted]


class Physiology(NamedTuple):
    """EEG in which whatever is found in the `seconds` that are True is taken as a false alarm."""

    what: str
    rec: Recording
    seconds: Array


def _eeg(path: Path, longest: float = 120.0) -> Recording:
    rec = biotui.open(path)
    channels = [channel for channel in rec.channels if channel.kind == "eeg"]
    x = rec.read([channel.name for channel in channels], 0, longest)
    return from_arrays(x, channels[0].sfreq, [channel.name for channel in channels], "µV")


def _without_unit(rec: Recording) -> Recording:
    return rec.with_channels(lambda _, channel: replace(channel, unit=""))


def trials(folder: Path, fitted: bool) -> dict[str, list[Trial]]:
    """Every second recording has lost its unit, as many text files have."""
    quiet = [_eeg(folder / name) for name in BACKGROUNDS[fitted]]
    both = [*quiet, *map(_without_unit, quiet)]
    made = {k: [Trial(*plant(rec, k, seed)) for seed, rec in enumerate(both)] for k in MAKERS}
    made["movement"] += [Trial(*restless(rec, seed)) for seed, rec in enumerate(both)]
    made["movement"] += [Trial(*restless(rec, seed, 100, 3)) for seed, rec in enumerate(both)]
    return made


def physiology(folder: Path, fitted: bool) -> Iterator[Physiology]:
    for item in _physiology(folder, fitted):
        yield from (item, item._replace(rec=_without_unit(item.rec)))


def _physiology(folder: Path, fitted: bool) -> Iterator[Physiology]:
    for name in BACKGROUNDS[fitted][:2]:
        rec = _eeg(folder / name)
        yield Physiology("rest", rec, np.ones(int(rec.duration), bool))
    for night in nights(folder):
        if night.asleep.any() and (night.name in FITTED_NIGHTS) == fitted:
            channel = night.rec.channels[0]
            # Named as a frontal channel, so that its K-complexes can be taken for blinks.
            rec = from_arrays([night.rec.read(channel.name)], channel.sfreq, ["Fpz-Cz"], "µV")
            yield Physiology("sleep", rec, np.isin(night.stages, ("N2", "N3")))
    # The Bonn sets do not say whose a segment is, so this split is by segment.
    calm = np.concatenate([np.loadtxt(path) for path in sorted(folder.glob("data/bonn/Z00[1-3]*"))])
    for path in sorted(folder.glob("data/bonn/S*"))[not fitted :: 2]:
        x = np.r_[calm, np.loadtxt(path)]
        seconds = np.arange(int(len(x) / BONN_RATE)) > len(calm) / BONN_RATE + 1
        yield Physiology("seizure", from_arrays([x], BONN_RATE, ["Cz"], "µV"), seconds)


def find(rec: Recording, limits: Limits) -> tuple[Artefact, ...]:
    return Check(rec, CheckSettings(), Progress(), limits=limits).report().artefacts


def spans_of(artefacts: Sequence[Artefact], kind: str | None = None) -> Array:
    return merged([(a.onset, a.end) for a in artefacts if kind in (None, a.kind)])


def hits(spans: Array, planted: Sequence[Planted]) -> Array:
    starts, durations = np.array([(p.onset, p.duration) for p in planted]).T
    return touched(spans, starts, starts + durations)


def false_share(spans: Array, seconds: Array) -> float:
    tenths = (np.flatnonzero(seconds)[:, None] + np.arange(0.05, 1, 0.1)).ravel()
    return float(touched(spans, tenths - 1e-3, tenths + 1e-3).mean())
