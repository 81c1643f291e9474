"""The quality check on ECG, through `biotui.check`."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np

import biotui
from accuracy.fit_ecg import FOLDS, LEADS, fit_disturbance, fit_rejection, holters, strips
from accuracy.section import Figure, Section
from biotui.model.recording import Recording, from_arrays
from biotui.model.report import Report
from compute.arrays import Array
from compute.heart import lead_quality
from compute.heart.lead_quality import Limits


def sections(folder: Path) -> Iterator[Section]:
    yield _resting(folder)
    yield _noise(folder)


def _check(rec: Recording, limits: Limits) -> Report:
    """The check as it would be with limits that were fitted without this recording."""
    with patch.object(lead_quality, "Limits", lambda: limits):
        return biotui.check(rec)


def _resting(folder: Path) -> Section:
    signals, rejected = strips(folder)
    apart = fit_rejection(signals, rejected)[1]
    ours = np.array(
        [
            _check(from_arrays(list(strip), 500, LEADS, "mV"), limits).grade == "unusable"
            for strip, limits in zip(signals, apart, strict=True)
        ]
    )
    theirs = np.array([_neurokit_rejects(strip) for strip in signals])

    def figure(what: str, among: Array) -> Figure:
        shares = [np.mean((found == rejected)[among]) for found in (ours, theirs)]
        return Figure(what, f"{shares[0]:.3f}", f"NeuroKit2 {shares[1]:.3f}")

    return Section(
        "Is a 12-lead ECG usable?",
        f"{len(signals)} ten-second ECGs of the PhysioNet/CinC Challenge 2011 (Silva, Moody and "
        f"Celi), of which its graders rejected {rejected.sum()}. Each is judged with limits fitted "
        f"to the other {FOLDS - 1} of {FOLDS} folds; the features were chosen with all in view. "
        "The peer rejects an ECG if a lead is flat or its `zhao2018` index calls one unacceptable.",
        (
            figure("Grade `unusable` agrees with the graders", np.ones(len(ours), bool)),
            figure("Of the rejected", rejected),
            figure("Of the accepted", ~rejected),
        ),
        "The graders are not of one mind about a single dead lead, which biotui rejects, "
        "and they reject some brief bursts of muscle that it only lists.",
    )


def _neurokit_rejects(strip: Array) -> bool:
    import neurokit2

    for lead in strip:
        try:
            with warnings.catch_warnings(action="ignore"):
                clean = neurokit2.ecg_clean(lead, 500)
                word = neurokit2.ecg_quality(clean, sampling_rate=500, method="zhao2018")
        except (ValueError, IndexError, ZeroDivisionError):  # It found no beat.
            return True
        if word == "Unacceptable" or not np.ptp(lead):
            return True
    return False


def _noise(folder: Path) -> Section:
    records = holters(folder)
    apart = fit_disturbance(records)[1]
    noisy = np.concatenate([record.noisy for record in records], axis=1)

    def found(*steps: str, alone: bool = False) -> Array:
        parts = []
        for record, limits in zip(records, apart, strict=True):
            rec = biotui.preprocess(biotui.open(record.path), steps)
            names = [channel.name for channel in rec.channels]
            if alone:
                leads = [from_arrays([1000 * x], 360, ["ECG"], "µV") for x in record.signals]
                rows = [_seconds(_check(lead, limits), "ECG") for lead in leads]
            else:
                report = _check(rec, limits)
                rows = [_seconds(report, name) for name in names]
            parts.append(np.array(rows)[:, : record.noisy.shape[1]])
        return np.concatenate(parts, axis=1)

    def shares(flagged: Array, truth: Array) -> str:
        return f"{flagged[truth].mean():.0%}, {flagged[~truth].mean():.1%}"

    ours, theirs = found(), np.concatenate([_neurokit_doubts(r.signals) for r in records], axis=1)
    theirs = theirs < np.quantile(theirs[~noisy], ours[~noisy].mean())
    return Section(
        "Noise in long ECGs",
        f"{len(records)} half-hour records of two leads from the MIT-BIH Arrhythmia Database "
        "(Moody and Mark), with its noise marks. Each is judged with limits fitted to the others. "
        "The figures are the shares of the noisy and of the clean time that lie in an artefact. "
        "The peer's `averageQRS` index is cut so as to flag as much clean time.",
        (
            Figure("Lead by lead", shares(ours, noisy), f"NeuroKit2 {shares(theirs, noisy)}"),
            Figure("On either lead", shares(ours.any(axis=0), noisy.any(axis=0))),
            Figure("Resampled to 128 Hz", shares(found("resample:128"), noisy)),
            Figure("Each lead alone, in µV", shares(found(alone=True), noisy)),
        ),
        "A noise mark covers a whole episode with its calmer seconds, which are not flagged. "
        "Ventricular fibrillation and pauses of over five seconds show no detectable beats.",
    )


def _seconds(report: Report, name: str) -> Array:
    middles = np.arange(1805) + 0.5
    hit = np.zeros(len(middles), bool)
    for artefact in report.artefacts:
        if name in artefact.channels or not artefact.channels:
            hit |= (middles >= artefact.onset) & (middles < artefact.end)
    return hit


def _neurokit_doubts(signals: Array) -> Array:
    """Leads x seconds: its quality index."""
    import neurokit2

    rows = []
    for lead in signals:
        with warnings.catch_warnings(action="ignore"):
            index = neurokit2.ecg_quality(neurokit2.ecg_clean(lead, 360), sampling_rate=360)
        rows.append(index[: len(index) // 360 * 360].reshape(-1, 360).mean(axis=1))
    return np.array(rows)
