"""The quality check's grade and artefacts on EEG."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import biotui
from accuracy import artefact_trials as data
from accuracy.section import Figure, Section
from biotui.model.bad_spans import merged
from biotui.model.recording import Recording
from compute.arrays import Array
from compute.quality.limits import Limits

_KINDS = {
    "blink": "blinks",
    "eye": "sideways looks",
    "muscle": "bursts of muscle",
    "movement": "movements",
    "electrode": "electrode pops",
}


def sections(folder: Path) -> Iterator[Section]:
    import mne

    mne.set_log_level("ERROR")
    listed = json.loads((folder / "cases/index.json").read_text())
    yield _grades(folder, listed)
    yield _artefacts(folder, listed)


def _raw(rec: Recording) -> Any:
    """The EEG of `rec` for MNE; values without a unit are taken as µV."""
    import mne

    channels = [c for c in rec.channels if c.kind in ("eeg", "ieeg")] or rec.channels
    x = np.nan_to_num(rec.read([channel.name for channel in channels]))
    info = mne.create_info([channel.name for channel in channels], channels[0].sfreq, "eeg")
    return mne.io.RawArray(x * (1 if channels[0].unit == "V" else 1e-6), info)


def _prep(rec: Recording) -> tuple[set[str], int]:
    from pyprep import NoisyChannels

    finder = NoisyChannels(raw := _raw(rec), random_state=0, ransac=False)
    finder.find_all_bads()
    return set(finder.get_bads()), len(raw.ch_names)


def _grades(folder: Path, listed: list[dict[str, Any]]) -> Section:
    cases = [{**c, "path": folder / "cases" / c["path"]} for c in listed if "usable" in c]
    cases += [{"path": path, "usable": True} for path in sorted(folder.glob("data/eyes/*.edf"))]
    right, named, extra = np.zeros((3, 2), int)
    wanted = sum(len(case.get("bad_channels", ())) for case in cases)
    for case in cases:
        report = biotui.check(rec := biotui.open(case["path"]))
        theirs, n = _prep(rec)
        right += np.equal([report.grade != "unusable", len(theirs) <= 0.3 * n], case["usable"])
        if (labelled := case.get("bad_channels")) is not None:
            named += [len(set(labelled) & set(bad)) for bad in (report.drop, theirs)]
            extra += [len(set(bad) - set(labelled)) for bad in (report.drop, theirs)]
    prep = "pyprep without RANSAC"
    return Section(
        "The grade",
        f"{len(cases)} public EEG and intracranial recordings, of which two hold no brain signal. "
        "They are model-labelled from plots, and not blind. No threshold of the grade was fitted, "
        "but these files were in view while its rules were written, so the figure is optimistic.",
        (
            Figure(
                "Usable or not",
                f"{right[0]} of {len(cases)}",
                f"{prep}, at most 30% bad: {right[1]} of {len(cases)}",
            ),
            Figure("Bad channels dropped", f"{named[0]} of {wanted}", f"{prep}: {named[1]}"),
            Figure("Other channels dropped", f"{extra[0]}", f"{prep}: {extra[1]}"),
        ),
    )


def _mne_blinks(rec: Recording) -> Array:
    import mne

    front = max(rec.channels, key=lambda channel: (channel.position or (0, 0))[1])
    peaks = mne.preprocessing.find_eog_events(_raw(rec), ch_name=front.name)[:, 0] / front.sfreq
    return merged(np.add.outer(peaks, [-0.25, 0.25]))


def _mne_muscle(rec: Recording) -> Array:
    import mne

    band = 30, min(0.4 * rec.channels[0].sfreq, 140)
    found, _ = mne.preprocessing.annotate_muscle_zscore(_raw(rec), filter_freq=band)
    return merged(np.column_stack([found.onset, found.onset + found.duration]))


def _windows_over(rec: Recording, microvolts: float = 100.0) -> Array:
    """The usual rejection: for each 2 s, whether a channel passes a range at 1 to 30 Hz."""
    x, n = _raw(rec).filter(1, 30, method="iir").get_data(), round(2 * rec.channels[0].sfreq)
    windows = x[:, : x.shape[1] // n * n].reshape(len(x), -1, n)
    return np.ptp(windows, axis=2).max(axis=0) > microvolts * 1e-6


def _rejected(rec: Recording) -> Array:
    return merged(np.add.outer(2.0 * np.flatnonzero(_windows_over(rec)), [0, 2]))


_PEERS: dict[str, tuple[str, Callable[[Recording], Array]]] = {
    "blink": ("MNE's `find_eog_events`", _mne_blinks),
    "muscle": ("MNE's `annotate_muscle_zscore`", _mne_muscle),
}
_THRESHOLD = "100 µV in 2 s"


def _planted(folder: Path) -> Iterator[Figure]:
    quiet = [item for item in data.physiology(folder, False) if item.what == "rest"]
    for kind, trials in data.trials(folder, False).items():
        found = [data.find(trial.rec, Limits()) for trial in trials]
        own, either = (
            np.concatenate(
                [
                    data.hits(data.spans_of(f, k), t.planted)
                    for f, t in zip(found, trials, strict=True)
                ]
            ).mean()
            for k in (kind, None)
        )
        name, peer = _PEERS.get(kind, (_THRESHOLD, _rejected))
        theirs = np.concatenate([data.hits(peer(t.rec), t.planted) for t in trials]).mean()
        spans = [data.spans_of(data.find(item.rec, Limits()), kind) for item in quiet]
        wrong = np.mean([data.false_share(s, i.seconds) for s, i in zip(spans, quiet, strict=True)])
        wrongly = np.mean([data.false_share(peer(item.rec), item.seconds) for item in quiet])
        yield Figure(
            f"Planted {_KINDS[kind]} found; time marked at rest",
            f"{own:.0%} ({either:.0%} as any kind); {wrong:.1%}",
            f"{name}: {theirs:.0%}; {wrongly:.1%}",
        )


def _physiology(folder: Path) -> Iterator[Figure]:
    shares = defaultdict(list)
    for what, rec, seconds in data.physiology(folder, False):
        spans = data.spans_of(data.find(rec, Limits())), _rejected(rec)
        shares[what].append([data.false_share(found, seconds) for found in spans])
    for what, title in (("sleep", "N2 and N3 sleep"), ("seizure", "Seizures")):
        ours, theirs = np.mean(shares[what], axis=0)
        yield Figure(f"{title} marked as artefact", f"{ours:.1%}", f"{_THRESHOLD}: {theirs:.1%}")


def _muse(folder: Path, listed: list[dict[str, Any]]) -> Figure:
    cases = [case for case in listed if "excluded_by_authors" in case]
    recs = [biotui.open(folder / "cases" / case["path"]) for case in cases]
    excluded = np.array([case["excluded_by_authors"] for case in cases])

    def auc(clean: list[float]) -> float:
        apart = np.subtract.outer(np.array(clean)[~excluded], np.array(clean)[excluded])
        return float((np.sign(apart).mean() + 1) / 2)

    ours = auc([biotui.check(rec).clean_time for rec in recs])
    theirs = auc([1 - _windows_over(rec).mean() for rec in recs])
    what = f"AUC of `clean_time` for the {excluded.sum()} of {len(cases)} Muse subjects excluded"
    return Figure(what, f"{ours:.2f}", f"{_THRESHOLD}: {theirs:.2f}")


def _artefacts(folder: Path, listed: list[dict[str, Any]]) -> Section:
    return Section(
        "Artefacts in EEG",
        "No recording here has artefacts that people have marked. So synthetic ones, from faint to "
        "strong, are planted in real EEG: `python -m accuracy.fit_check` sets the thresholds on "
        "three subjects, and three others are scored. Sleep is as experts scored it (DREAMS, UCD), "
        "split by subject. The Bonn seizures (Andrzejak et al. 2001) follow calm EEG and are split "
        "by segment, as their subjects are unknown. The Muse subjects were excluded by their "
        "study's authors (NeuroTechX); they were not fitted on. All sets were in view "
        "while the features were chosen.",
        (*_planted(folder), *_physiology(folder), _muse(folder, listed)),
        "What is missed is mostly no larger "
        "than the EEG's own slow waves, and a movement is often named a blink or muscle. Rest and "
        "sleep hold some real artefacts, which count as errors.",
    )
