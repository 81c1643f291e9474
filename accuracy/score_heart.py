"""R peaks and variability, through `biotui.run`."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import biotui
from accuracy.section import Figure, Section
from compute.arrays import Array

_BEATS, _NORMAL = list("NLRBAaJSVrFejnE/fQ"), list("NLR")
_UNSTEADY = "(AFIB", "(AFL", "(P"
"""The database's rhythms from which no variability should be given."""


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    lead: Array
    beats: Array
    normal: Array
    unsteady: bool
    result: Any


def sections(folder: Path) -> Iterator[Section]:
    records = list(_records(folder))
    yield _peaks(records)
    yield _variability([record for record in records if "e" not in record.name])


def _records(folder: Path) -> Iterator[Record]:
    import wfdb

    for marks in sorted([*folder.glob("cases/mitdb/*.atr"), *folder.glob("data/ecg/*.atr")]):
        stem = str(marks.with_suffix(""))
        notes, lead = wfdb.rdann(stem, "atr"), wfdb.rdrecord(stem).p_signal[:, 0]
        symbols, beat = np.array(notes.symbol), np.isin(notes.symbol, _BEATS)
        rhythms = [note.strip("\0") for note in np.array(notes.aux_note)[symbols == "+"]]
        lengths = np.diff(notes.sample[symbols == "+"], append=len(lead))
        yield Record(
            marks.stem,
            lead,
            notes.sample[beat] / 360,
            np.isin(symbols[beat], _NORMAL),
            lengths[np.isin(rhythms, _UNSTEADY)].sum() > len(lead) / 4,
            biotui.run("heart", f"{stem}.hea"),
        )


def _matched(found: Array, truth: Array) -> Array:
    """How many beats are right, false and missed, within 150 ms."""
    hits, i = 0, 0
    for beat in truth:
        while i < len(found) and found[i] < beat - 0.15:
            i += 1
        if i < len(found) and found[i] <= beat + 0.15:
            hits, i = hits + 1, i + 1
    return np.array([hits, len(found) - hits, len(truth) - hits])


def _neurokit_peaks(lead: Array, correct: bool = False) -> Array:
    import neurokit2

    with warnings.catch_warnings(action="ignore"):
        found = neurokit2.ecg_peaks(neurokit2.ecg_clean(lead, 360), 360, correct_artifacts=correct)
    return found[1]["ECG_R_Peaks"] / 360


def _peaks(records: list[Record]) -> Section:
    from sleepecg import detect_heartbeats

    def detected(r: Record) -> tuple[Array, ...]:
        peers = _neurokit_peaks(r.lead), detect_heartbeats(r.lead, 360) / 360
        return r.result.summary["beats"], *peers

    counts = np.array([[_matched(found, r.beats) for found in detected(r)] for r in records])
    stressed = np.array(["e" in record.name for record in records])

    def figure(what: str, texts: list[str]) -> Figure:
        return Figure(what, texts[0], f"NeuroKit2 {texts[1]}; sleepecg {texts[2]}")

    f1 = [f"{2 * a / (2 * a + b + c):.4f}" for a, b, c in counts[~stressed].sum(axis=0)]
    errors = [f"{b}, {c}" for _, b, c in counts[stressed].sum(axis=0)]
    return Section(
        "R peaks",
        f"The first lead of {(~stressed).sum()} MIT-BIH records with the database's beats (Moody "
        "and Mark), and its noise stress record at 6 dB (Moody et al.). Of these the detector was "
        "written with record 100 at hand, and its rule for noise with 105, 200, 203 and the last.",
        (figure("F1 within 150 ms", f1), figure("False and missed beats at 6 dB", errors)),
    )


def _variability(records: list[Record]) -> Section:
    import neurokit2

    errors, powers = [], []
    steady = [record for record in records if not record.unsteady]
    for record in (record for record in steady if record.result.summary["sdnn_ms"]):
        summary = record.result.summary
        normal = record.normal[1:] & record.normal[:-1]
        theirs = np.diff(_neurokit_peaks(record.lead, correct=True))
        truth = np.diff(record.beats)[normal].std(ddof=1)
        errors.append(np.abs(np.array([summary["sdnn_ms"] / 1000, theirs.std(ddof=1)]) / truth - 1))
        rows = [row for row in record.result.tables["intervals"] if row["normal"]]
        time, nn = (np.array([row[key] for row in rows]) for key in ("time", "rr_ms"))
        if np.diff(time).max() < 6:  # The peer draws its spline over a hole of any length.
            with warnings.catch_warnings(action="ignore"):
                peer = neurokit2.hrv_frequency({"RRI": nn, "RRI_Time": time}, normalize=False)
            ours = np.array([summary["lf_ms2"], summary["hf_ms2"]])
            powers.append(np.abs(ours / [peer.HRV_LF[0], peer.HRV_HF[0]] - 1))
    refused = [r.unsteady for r in records if r.result.summary["sdnn_ms"] is None]
    middle, worst = np.median(errors, axis=0), np.max(errors, axis=0)
    return Section(
        "Heart-rate variability",
        "The same records, against the intervals between the database's normal beats. The rules "
        "for runs, irregularity and pacing were written with these records in view, so there is "
        "no part that they have not seen. The peer corrects its beats by its own rule.",
        (
            Figure(
                f"Error of SDNN in {len(errors)} records: median, worst",
                f"{middle[0]:.1%}, {worst[0]:.0%}",
                f"NeuroKit2 {middle[1]:.1%}, {worst[1]:.0%}",
            ),
            Figure(
                "Variability withheld: from paced or irregular records, from the others",
                f"{sum(refused)} of {len(records) - len(steady)}, "
                f"{len(refused) - sum(refused)} of {len(steady)}",
            ),
            Figure(
                f"Largest difference of LF and HF from NeuroKit2's on the same intervals "
                f"({len(powers)} unbroken records)",
                "{:.1%}, {:.1%}".format(*np.max(powers, axis=0)),
            ),
        ),
        "The worst SDNN is that of record 105, where the reference keeps intervals that biotui "
        "leaves out for their timing or shape.",
    )
