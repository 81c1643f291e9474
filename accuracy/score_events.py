"""Averages beside MNE's, the cluster test on null data, and the trigger audit's alarms."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

import biotui
from accuracy.designs import IRREGULAR, PACED, recording_of
from accuracy.section import Figure, Section
from biotui.analyses.events.audit import Fault, audit
from biotui.model.recording import Recording

_NULL_TESTS, _SERIES = 2000, 100
_FIRST_SEED = 1000
"""The rules were worked out on lower seeds."""


def _faults(rec: Recording) -> list[Fault]:
    return audit(rec, 0, rec.duration).faults


def _averages(folder: Path) -> Iterator[Figure]:
    path = folder / "data/ica/eeglab_data.set"
    ours = biotui.run("evoked", path, event="square")
    raw = mne.io.read_raw(path, verbose="error")
    events, ids = mne.events_from_annotations(raw, verbose="error")
    names = [channel.name for channel in ours.channels]
    epochs = mne.Epochs(raw, events, ids["square"], -0.2, 0.8, picks=names, verbose="error")
    apart = np.abs(epochs.average().data * 1e6 - ours.arrays["evoked"][0]).max()
    yield Figure("Largest difference from MNE's average of 80 trials", f"{apart:.0e} µV")

    rec, alarms = biotui.open(path), 0
    squares = [event for event in rec.events if event.label == "square"]
    for seed in range(_NULL_TESTS):
        labels = np.random.default_rng(seed).permutation(["a"] * 60 + ["b"] * 20).tolist()
        dealt = tuple(replace(e, label=k) for e, k in zip(squares, labels, strict=True))
        null = biotui.run("evoked", replace(rec, events=dealt), permutations=100, seed=seed + 10**6)
        alarms += null.summary["cluster_p"] < 0.05
    share = f"{alarms} of {_NULL_TESTS} ({alarms / _NULL_TESTS:.1%})"
    yield Figure("Cluster p under 0.05 with those trials labelled at random", share, "5% in theory")


def _real_alarms(folder: Path) -> Iterator[Figure]:
    patterns = "evoked/*.gz", "muse/*.gz", "mitdb/*.hea", "verdict/*/*.[eg]df", "verdict/*/*.vhdr"
    paths = [path for pattern in patterns for path in sorted((folder / "cases").glob(pattern))]
    paths += [folder / "data/ica/eeglab_data.set", folder / "data/sleep/SC4001EC-Hypnogram.edf"]
    recs = [rec for rec in map(biotui.open, paths) if len(rec.events) > 8]
    alarms = sum(bool(_faults(rec)) for rec in recs)
    what = "Real recordings with an alarm (the rules were worked out on them)"
    yield Figure(what, f"{alarms} of {len(recs)}")
    found = tried = 0
    for rec in (rec for rec in recs if rec.name.startswith(("oddball", "ssvep"))):
        for i in np.linspace(1, len(rec.events) - 2, 10).astype(int):
            faults = _faults(replace(rec, events=rec.events[:i] + rec.events[i + 1 :]))
            found += [abs(f.time - rec.events[i].onset) < 0.2 for f in faults] == [True]
            tried += 1
    yield Figure("One trigger taken out of a real run: found", f"{found} of {tried}")


def _simulated_alarms() -> Iterator[Figure]:
    for kind, designs in (("paced", PACED), ("irregular", IRREGULAR)):
        counts, n = np.zeros(3), len(designs) * _SERIES
        for design in designs.values():
            for seed in range(_FIRST_SEED, _FIRST_SEED + _SERIES):
                rng = np.random.default_rng(seed)
                events = design(rng, size := int(rng.integers(20, 300)))
                at, label = events[i := int(rng.integers(1, size - 1))]
                lost = _faults(recording_of(events[:i] + events[i + 1 :]))
                twice = _faults(recording_of([*events, (at + 0.012, label)]))
                counts += (
                    bool(_faults(recording_of(events))),
                    any(f.kind == "missing" and abs(f.time - at) < 0.6 for f in lost),
                    any(f.kind == "doubled" for f in twice),
                )
        what = f"{n} simulated {kind} series: false alarm; lost trigger found; doubled one found"
        yield Figure(what, "; ".join(f"{count / n:.1%}" for count in counts))


def sections(folder: Path) -> Iterator[Section]:
    yield Section(
        "Events",
        "EEGLAB's tutorial recording, A. Barachant's oddball and flicker runs, other public "
        "recordings with events, and simulated series of 20 to 300 events.",
        (*_averages(folder), *_real_alarms(folder), *_simulated_alarms()),
        "A lost trigger is not found among irregular events, beside a pause, or at either end of "
        "a run; `--expect` shows those. Stuck lines and photodiode delays were tested on "
        "synthetic signals only.",
    )
