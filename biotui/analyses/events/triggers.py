"""The trigger audit on a screen: a time line, the intervals, and faults that lead to the trace."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.events.artefacts import checked
from biotui.analyses.events.audit import Audit, Tally, audit, parse_counts, spoilt_time
from biotui.analyses.events.settings import GROUP
from biotui.analyses.job import Job
from biotui.model.errors import BiotuiError
from biotui.model.figures import TIME, Curve, Link, Marker, Page, Series, TableView
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.text import clock, count
from biotui.steps.skipping import with_bad_spans

_LINES = 12
"""Labels on the time line."""
_AROUND = 2.0
"""Seconds of trace on either side of a fault."""


@dataclass(frozen=True)
class Params:
    expect: tuple[str, ...] = param((), "Expected counts, as target=80,standard=320")
    stimulus: str | None = param(
        None, "Photodiode or sound channel; automatic goes by its name", role="channel"
    )
    artefacts: bool = param(True, "Look for artefacts, to count the usable trials")

    def __post_init__(self) -> None:
        parse_counts(self.expect)


def finish(job: Job[Params], result: Result) -> Result:
    params, rec = job.params, with_bad_spans(job.rec, "keep")
    spoilt = spoilt_time(checked(job)) if params.artefacts and rec.events else None
    found = audit(
        rec, job.start, job.stop, spoilt, params.expect, params.stimulus, progress=job.progress
    )
    if not found.tallies:
        raise BiotuiError(
            f"{rec.name}: there are no events{' in this span' * bool(rec.events)} to audit; "
            "name a trigger channel with --kinds LABEL=stim, or a table with --events"
        )
    findings = [f"{t.label}: {text}" for t in found.tallies.values() for text in t.findings]
    faults = [
        {"time": f.time, "fault": f.kind, "label": f.label, "duration": f.duration}
        for f in found.faults
    ]
    trials = [t for t in found.tallies.values() if t.usable is not None]
    return replace(
        result,
        summary={
            "events": sum(len(tally.times) for tally in found.tallies.values()),
            "usable": [f"{t.label}: {t.trigger.usable} of {len(t.times)}" for t in trials[:_LINES]],
            "n_findings": len(findings),
        },
        tables={"triggers": [_row(t) for t in found.tallies.values()], "faults": faults},
        warnings=tuple(findings),
        pages=tuple(_pages(job, found, findings)),
    )


def _row(tally: Tally) -> dict[str, Any]:
    intervals, trigger = np.diff(tally.times), tally.trigger
    spread = np.percentile(intervals, [0, 50, 100]).tolist() if len(intervals) else [None] * 3
    return {
        "label": tally.label,
        "count": trigger.count,
        "expected": tally.expected,
        "usable": trigger.usable,
        **dict(zip(("shortest", "median", "longest"), spread, strict=True)),
        "delay": trigger.delay,
        "jitter": trigger.jitter,
        "findings": "; ".join(tally.findings),
    }


def _pages(job: Job[Params], found: Audit, findings: list[str]) -> list[Page]:
    tallies, span = list(found.tallies.values()), (job.start, job.stop)
    shown = [tally for tally in tallies if len(tally.times)][:_LINES]
    marks = tuple(
        Marker(f.time, f.kind, f.time + f.duration if f.duration else None)
        for f in found.faults[:200]
    )
    rows = [_row(tally) for tally in tallies]
    columns = tuple(key for key in rows[0] if any(row[key] not in (None, "") for row in rows))
    links = tuple(
        Link(f"Average {t.label}", analysis="evoked", params={"event": (t.label,)}) for t in tallies
    )
    columns = tuple(column for column in columns if column != "findings")
    table = TableView("Counts; intervals and delays in seconds", "triggers", columns, links)
    paced = ", ".join(" + ".join(stream.labels[:4]) for stream in found.streams)
    fine = f"No fault found; {paced} kept the pace" if paced else "No fault found"
    note = "; ".join(findings) or fine + "; without a steady pace, only --expect shows a loss" * (
        not paced
    )
    if not shown:
        return [Page("Time line", (table,), note=note)]
    pages = [Page("Time line", (_time_line(shown, marks, span), table), 1, note)]
    series = [(" + ".join(s.labels[:4]), s.times) for s in found.streams]
    pooled = {label for stream in found.streams for label in stream.labels}
    series += [(t.label, t.times) for t in shown if t.label not in pooled and len(t.times) > 2]
    curves = [
        Curve(name, (Series(t[1:], np.diff(t), style="dots"),), TIME, "Interval (s)", xlim=span)
        for name, t in series[:4]
    ]
    if curves:
        pages.append(Page("Intervals", tuple(curves), 1, "Each event's time since the one before"))
    if timed := [(t.label, t.delays) for t in tallies if t.delays]:
        dots = tuple(Series(d.times, d.values * 1000, label, "dots") for label, d in timed)
        title = f"From the trigger to the stimulus on {timed[0][1].channel.name}"
        note = "; ".join(
            f"{label}: {d.delay * 1000:.1f} ms, jitter {d.jitter * 1000:.1f} ms"
            for label, d in timed
        )
        note += f". Averages take --delay {timed[0][1].delay:.3f}"
        pages.append(Page("Delay", (Curve(title, dots, TIME, "Delay (ms)", xlim=span),), note=note))
    if found.faults:
        places = tuple(
            Link(f"{f.kind} at {clock(f.time, 1)}", (), max(f.time - _AROUND, 0), f.time + _AROUND)
            for f in found.faults
        )
        view = TableView(count(len(places), "fault"), "faults", links=places)
        pages.append(Page("Faults", (view,)))
    return pages


def _time_line(shown: list[Tally], marks: tuple[Marker, ...], span: tuple[float, float]) -> Curve:
    """A row of dots for each label; trials that are not usable have another colour."""
    times = np.concatenate([tally.times for tally in shown])
    rows = -np.repeat(np.arange(len(shown), dtype=float), [len(tally.times) for tally in shown])
    usable = np.concatenate(
        [np.ones(len(t.times), bool) if t.usable is None else t.usable for t in shown]
    )
    order = np.argsort(times, kind="stable")
    dots = [
        Series(times[own], rows[own], label, "dots")
        for label, mask in (("", usable), ("not usable", ~usable))
        if len(own := order[mask[order]])
    ]
    ticks = tuple(Marker(-float(i), tally.label) for i, tally in enumerate(shown))
    height = 0.5 - len(shown), 0.5
    return Curve(
        "Events", tuple(dots), TIME, "", markers=marks, yticks=ticks, xlim=span, ylim=height
    )


ANALYSIS = Analysis(
    name="triggers",
    purpose="Audit events: lost, doubled, stuck, late, spoilt",
    group=GROUP,
    params=Params,
    finish=finish,
)
