"""A stream's health in its grade: good samples are no use if they have stopped coming."""

from dataclasses import replace

import numpy as np

from biotui.model.bad_spans import covered
from biotui.model.recording import Recording
from biotui.model.report import BadSpan, Report
from biotui.model.text import length
from compute.arrays import Array

MOST_LOST = 0.5
"""The share of a stretch that may be lost before it is unusable."""


def recorded(rec: Recording) -> Array:
    """Rows of (start, stop) seconds in which its longest channel has samples."""
    lead = max(rec.channels, key=lambda channel: channel.end)
    return np.array(lead.runs, float)[:, :2] / lead.sfreq


def with_health(report: Report, rec: Recording, start: float, stop: float) -> Report:
    """The report on `start` to `stop`, with what is wrong with the stream. A file's stays as is."""
    if (health := rec.stream) is None:
        return report
    report, start = replace(report, stream=health.to_dict()), max(start, rec.earliest)
    if health.trouble and stop > rec.duration - 1:
        silence = BadSpan(rec.duration, float(health.silent), health.state)
        spans = (*report.spans, silence)
        return replace(report, grade="unusable", sentence=health.trouble, spans=spans)
    lost, notes = stop - start - covered(recorded(rec), start, stop), []
    if lost > 0.5 / health.nominal:
        notes.append(f"{length(lost)} lost")
    if health.off_rate:
        notes.append(f"it runs at {health.rate:.4g} Hz, not {health.nominal:g} Hz")
    if not notes:
        return report
    unusable = report.grade == "unusable" or lost > MOST_LOST * (stop - start)
    sentence = "; ".join(notes + [report.sentence] * (report.grade != "clean"))
    return replace(report, grade="unusable" if unusable else "usable", sentence=sentence)
