"""Which trials were left out and why: as a refusal, as warnings, and as a page."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from biotui.analyses.events.epochs import Drop, Epochs
from biotui.analyses.job import Job
from biotui.model.errors import BiotuiError
from biotui.model.figures import Link, Page, TableView
from biotui.model.geometry import scale_groups
from biotui.model.result import Result
from biotui.model.text import clock, count
from biotui.model.units import quantity

_CAUSES = {
    "amplitude": (
        "over the amplitude limit",
        "raise --reject (µV), filter, or mark the channel bad",
    ),
    "bad span": ("in a bad span", "add --bad-spans keep"),
    "missing": ("with missing samples", "leave the channel out with --channels or --bad"),
    "gap": ("across a break", "shorten the trials with --tmin and --tmax"),
    "edge": ("beyond the recording's ends", "shorten the trials with --tmin and --tmax (s)"),
    "repeated": ("at the same sample as another", "choose other events"),
}
_OUTLYING = 5.0
"""A trial whose range is this many times the median trial's can shape the average by itself."""


def with_trials(job: Job[Any], epochs: Epochs, result: Result) -> Result:
    """`result` with the counts and the log, once all trials have been read. Raises without any."""
    counts = epochs.counts.tolist()
    if not sum(counts):
        remedy = _CAUSES[epochs.reasons().most_common(1)[0][0]][1]
        n = len(epochs.samples)
        lost = "the only trial was" if n == 1 else f"all {n} trials were"
        raise BiotuiError(f"{job.rec.name}: {lost} rejected: {_causes(epochs)}; {remedy}")
    for i, (name, n) in enumerate(zip(epochs.names, counts, strict=True)):
        if n == 0:
            job.warn(f"{name}: all trials were rejected: {_causes(epochs, i)}")
        elif n == 1:
            job.warn(f"{name}: only one trial, so this is no average, and has no error or test")
    if len(epochs.dropped) > 0.25 * len(epochs.samples):
        job.warn(f"{_tally(epochs)}: {_causes(epochs)}")
    _warn_of_outliers(job, epochs)
    conditions = [
        {"condition": c.name, "events": len(c.onsets), "kept": n}
        | {reason: epochs.reasons(i)[reason] for reason in epochs.reasons()}
        for i, (c, n) in enumerate(zip(epochs.conditions, counts, strict=True))
    ]
    log = [_row(epochs, trial, drop) for trial, drop in sorted(epochs.dropped.items())]
    summary = {"conditions": epochs.names, "n_trials": counts, "n_dropped": len(log)}
    return replace(
        result,
        summary=summary,
        tables={"conditions": conditions, "dropped": log},
        times=np.array([job.start]),
        window=job.stop - job.start,
    )


def log_page(epochs: Epochs, result: Result) -> Page:
    """Each row of the log leads to that trial's trace."""
    kept = TableView("Trials", "conditions")
    if not epochs.dropped:
        return Page("Dropped", (kept,), note="No trial was dropped")
    lags, links = epochs.lags, []
    for row in result.tables["dropped"]:
        start, stop = max(row["onset"] + float(lags[0]), 0.0), row["onset"] + float(lags[-1])
        label = f"{row['condition']} at {clock(row['onset'], 2)}"
        links.append(Link(label, tuple(row["channels"][:1]), start, stop))
    log = TableView("Dropped trials", "dropped", links=tuple(links))
    return Page("Dropped", (log, kept), 1, f"{_tally(epochs)}: {_causes(epochs)}")


def _tally(epochs: Epochs) -> str:
    return f"{len(epochs.dropped)} of {count(len(epochs.samples), 'trial')} dropped"


def _causes(epochs: Epochs, condition: int | None = None) -> str:
    parts = []
    for reason, n in epochs.reasons(condition).most_common():
        drops = (drop for _, drop in sorted(epochs.dropped.items()) if drop.reason == reason)
        worst = Counter(row for drop in drops for row in drop.rows).most_common(1)
        where = f" (most often at {epochs.channels[worst[0][0]].name})" if worst else ""
        parts.append(f"{n} {_CAUSES[reason][0]}{where}")
    return ", ".join(parts)


def _row(epochs: Epochs, trial: int, drop: Drop) -> dict[str, Any]:
    channels = [epochs.channels[row] for row in drop.rows]
    return {
        "trial": trial + 1,
        "onset": float(epochs.samples[trial] / epochs.sfreq),
        "condition": epochs.names[epochs.members[trial]],
        "reason": drop.reason,
        "range": quantity(drop.size, channels[0].unit) if np.isfinite(drop.size) else "",
        "channels": [channel.name for channel in channels[:8]],
    }


def _warn_of_outliers(job: Job[Any], epochs: Epochs) -> None:
    rows = scale_groups(epochs.channels)[0]
    ranges = epochs.ranges[epochs.kept][:, rows].max(axis=1)
    limit = _OUTLYING * float(np.median(ranges))
    if epochs.limits is None and limit and (n := int((ranges > limit).sum())):
        lead = epochs.channels[rows[0]]
        flag = f"--reject-{lead.kind}" if lead.kind in ("mag", "grad") else "--reject"
        job.warn(
            f"the range of {count(n, 'trial')} is over {quantity(limit, lead.unit)}, "
            f"{_OUTLYING:g} times the usual; {flag} drops such trials"
        )
