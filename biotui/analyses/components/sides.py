"""The two sides of a comparison: two windows of one recording, or two recordings."""

from dataclasses import replace
from typing import Any

from biotui.analyses.job import Job
from biotui.model.channel import Channel
from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording
from biotui.model.text import count, length
from biotui.steps import apply_steps
from biotui.steps.skipping import with_bad_spans

_OF_ONE_FILE = ("bad", "events", "shifts")


def two_sides(
    job: Job[Any], other: str | None, start: float | None, stop: float | None
) -> tuple[Job[Any], Job[Any]]:
    """Two jobs over the same channels. With nothing else given, the halves of the span."""
    if other is None and start is None and stop is None:
        middle = (job.start + job.stop) / 2
        return replace(job, stop=middle), replace(job, start=middle)
    second = job if other is None else _in_other(job, other)
    end = max(channel.end for channel in second.channels)
    if start is None:
        start = job.stop if other is None else 0.0
    if stop is None:
        stop = start + job.stop - job.start if other is None else end
    if min(stop, end) <= start:
        raise BiotuiError(
            f"{second.rec.name}: the second window is empty; "
            f"choose second_start before second_stop, within its {length(end)}"
        )
    if other is None and job.start < start < job.stop and job.stop >= end:
        job = replace(job, stop=start)  # No stop was given: the first ends where the second begins.
    channels = tuple(c for c in job.channels if _twin(second.rec, c) in second.channels)
    return replace(job, channels=channels), replace(second, start=start, stop=min(stop, end))


def _in_other(job: Job[Any], path: str) -> Job[Any]:
    """The other recording, loaded and preprocessed like the first, with the channels both have."""
    origin = job.rec.origin
    options = {key: value for key, value in origin.options.items() if key not in _OF_ONE_FILE}
    # Numbered components belong to one recording's own fit.
    steps = [s for s in origin.steps if not (s.startswith("ica:") and s[4:5].isdigit())]
    if len(steps) < len(origin.steps):
        job.warn("the removal of numbered components was not repeated on the other recording")
    rec = job.open_other(path, options)
    bad = origin.options.get("bad") or [c.name for c in job.rec.channels if c.bad]
    known = {channel.name for channel in rec.channels}
    rec = rec.with_bad({*known.intersection(bad), *(c.name for c in rec.channels if c.bad)})
    rec = with_bad_spans(apply_steps(rec, steps), job.bad_spans)
    for warning in rec.warnings:
        job.warn(f"{rec.name}: {warning}")
    twins = [twin for channel in job.channels if (twin := _twin(rec, channel))]
    if len(twins) < 2:
        raise BiotuiError(
            f"{rec.name}: it shares fewer than two channels with {job.rec.name}; "
            "compare recordings with the same labels"
        )
    if len(twins) < len(job.channels):
        job.warn(f"used the {len(twins)} channels that both recordings have")
    second = replace(job, rec=rec, channels=tuple(twins))
    if len(spans := second.spans()):
        job.warn(f"{rec.name}: left out {count(len(spans), 'bad span')}")
    return second


def _twin(rec: Recording, channel: Channel) -> Channel | None:
    try:
        return rec.channel(channel.name)
    except BiotuiError:
        return None
