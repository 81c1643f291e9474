"""One sampling rate for an analysis that indexes several channels' samples itself."""

from dataclasses import replace
from typing import TypeVar

from biotui.analyses.job import Job
from biotui.model.steps import apply_steps

P = TypeVar("P")


def at_one_rate(job: Job[P]) -> Job[P]:
    """The job with its channels at the highest of their rates, and a warning if any moved."""
    if len(rates := {channel.sfreq for channel in job.channels}) == 1:
        return job
    rec = apply_steps(job.rec, [f"resample:{max(rates)!r}"])
    job.warn(f"channels differ in rate and were resampled to {max(rates):g} Hz")
    return replace(job, rec=rec, channels=tuple(rec.channel(c.name) for c in job.channels))
