"""The ICA hints beside ICLabel and MNE, all on the same components."""

from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from scipy import signal

from accuracy.ica_components import FITTED, HELD_OUT, Subject, subjects
from accuracy.section import Figure, Section
from biotui.model.labels import normalise
from biotui.steps import iclabel
from biotui.steps.hints import Limits
from compute.components.artifacts import in_band

Calls = list[list[str]]
"""For each subject, what a method calls each component."""
_ICLABEL = ("", "muscle", "eyes", "heartbeat", "mains", "channel", "")


def by_iclabel(subject: Subject) -> list[str]:
    classes = iclabel.classify(subject.rec, subject.found, subject.parts)
    return [_ICLABEL[k] for k in classes.argmax(axis=1)]


def by_mne(subject: Subject) -> list[str]:
    """`find_bads_eog`, with the EOG or else the frontal poles, and `find_bads_muscle`."""
    rec, found, n = subject.rec, subject.found, len(subject.found.unmixing)
    channels = [rec.channels[i] for i in found.indices]
    eog = [i for i, c in enumerate(rec.channels) if c.kind == "eog"]
    data = np.hstack([rec.samples([*found.indices, *eog], a, b) for a, b in found.excerpts])
    names = [rec.channels[i].name for i in (*found.indices, *eog)]
    with mne.use_log_level("error"):
        kinds = ["eeg"] * len(channels) + ["eog"] * len(eog)
        raw = mne.io.RawArray(data, mne.create_info(names, channels[0].sfreq, kinds))
        places = {c.name: c.position for c in channels}
        raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        ica = mne.preprocessing.ICA(n, method="infomax", max_iter=1).fit(raw.filter(1, None))
        basis = np.linalg.svd(found.mixing)[0]
        ica.pre_whitener_, ica.pca_components_ = np.ones((len(channels), 1)), basis.T
        ica.unmixing_matrix_ = found.unmixing @ basis[:, :n]
        ica.mixing_matrix_ = basis[:, :n].T @ found.mixing
        eyes = ica.find_bads_eog(raw, None if eog else [names[row] for row in _poles(subject)])[0]
        muscle = ica.find_bads_muscle(raw)[0]
    return ["eyes" if k in eyes else "muscle" if k in muscle else "" for k in range(n)]


def blink_left(subject: Subject, calls: list[str]) -> float:
    """The mean blink at the frontal poles, undershoot included, after removal over before."""
    rec, found, rows = subject.rec, subject.found, _poles(subject)
    sfreq, removed = rec.channels[found.indices[0]].sfreq, np.array(calls) == "eyes"
    poles = [found.indices[row] for row in rows]
    before = [rec.samples(poles, a, b).mean(axis=0, keepdims=True) for a, b in found.excerpts]
    was = np.hstack(in_band(before, sfreq, (0.5, 10)))[0]
    taken = found.mixing[rows].mean(axis=0) * removed
    now = was - taken @ np.hstack(in_band(subject.parts, sfreq, (0.5, 10)))
    peaks = signal.find_peaks(was, 0.5 * np.percentile(was, 99.9), distance=sfreq / 2)[0]
    around = np.add.outer(peaks, np.arange(-round(0.3 * sfreq), round(sfreq))) % len(was)
    return float(now[around].mean(axis=0).std() / was[around].mean(axis=0).std())


def _poles(subject: Subject) -> list[int]:
    names = (normalise(subject.rec.channels[i].name) for i in subject.found.indices)
    return [row for row, name in enumerate(names) if name in ("fp1", "fp2", "fpz")]


def _tally(group: list[Subject], calls: Calls, kind: str) -> str:
    """Of the components of one kind, how many were called so; of the harmless, called anything."""
    said = [
        own[k]
        for subject, own in zip(group, calls, strict=True)
        for k, label in subject.labels.items()
        if label == kind
    ]
    return f"{sum(call == kind if kind else call != '' for call in said)} of {len(said)}"


def sections(folder: Path) -> Iterator[Section]:
    held, fitted = subjects(folder, HELD_OUT), subjects(folder, FITTED)
    ours, network = [s.hints(Limits()) for s in held], [by_iclabel(s) for s in held]
    rules = [by_mne(s) for s in held]
    figures = []
    for what, kind in (
        ("Blink and eye components found", "eyes"),
        ("Muscle components found", "muscle"),
        ("Single-channel components found", "channel"),
        ("Other components wrongly hinted", ""),
    ):
        peer = f"ICLabel {_tally(held, network, kind)}"
        peer += f"; MNE {_tally(held, rules, kind)}" * (kind != "channel")
        figures.append(Figure(what, _tally(held, ours, kind), peer))
    left = [
        f"{np.mean([blink_left(s, own) for s, own in zip(held, calls, strict=True)]):.0%}"
        for calls in (ours, network, rules)
    ]
    what = "Blink left at the forehead once the eye components are removed"
    figures.append(Figure(what, left[0], f"ICLabel {left[1]}; MNE {left[2]}"))
    seen, classed = [s.hints(Limits()) for s in fitted], [by_iclabel(s) for s in fitted]
    for kind in ("heartbeat", "mains"):
        what = f"{kind.title()} components found, in the subjects fitted on"
        peer = f"ICLabel {_tally(fitted, classed, kind)}"
        figures.append(Figure(what, _tally(fitted, seen, kind), peer))
    yield Section(
        "ICA hints",
        f"Up to 20 components of each of twelve scalp EEGs with 19 to 64 channels. The limits were "
        f"fitted on {len(fitted)} subjects, and {len(held)} others are scored. The components are "
        "model-labelled, by the model that wrote the rules, which favours the rules; unclear ones "
        "are left out. The blink that is left needs no labels. ICLabel was trained on Infomax "
        "components, and these are FastICA's.",
        tuple(figures),
        "The subjects held out have no clear heartbeat or mains component. With 19 channels a "
        "focal source in the brain can be hinted as a single channel, and slow frontal activity as "
        "the eyes. Most of ICLabel's wrong calls are brain components with some hum, called line "
        "noise.",
    )
