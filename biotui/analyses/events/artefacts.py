"""The check's artefacts, as stretches that spoil trials and as blinks to cut trials at."""

from typing import Any

from biotui.analyses.job import Job
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.report import Report
from biotui.steps.skipping import Stepped, with_bad_spans


def checked(job: Job[Any]) -> Report:
    """The check's report on the job's span, bad spans included."""
    from biotui.analyses.quality.passes import Check
    from biotui.analyses.quality.settings import CheckSettings

    rec = with_bad_spans(job.rec, "keep")
    return Check(rec, CheckSettings(job.start, job.stop), job.progress).report()


def blinks(job: Job[Any]) -> list[Event]:
    """The peaks of the blinks. They are looked for before any step, which may remove them."""
    from biotui.analyses.quality.passes import find_artefacts

    rec = with_bad_spans(job.rec, "keep")
    while isinstance(rec.source, Stepped):
        rec = rec.source.before
    found = find_artefacts(rec, job.start, job.stop, job.progress)
    peaks = [a.peak for a in found if a.kind == "blink" and a.peak is not None]
    if not peaks:
        raise BiotuiError(
            f"{job.rec.name}: no blinks were found; they show on EOG or frontal EEG channels, "
            "which --kinds can name"
        )
    return [Event(peak, 0.0, "BAD_blink") for peak in peaks]
