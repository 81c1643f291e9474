"""Sleep onset from symbolic occupancy, overall and for each channel (Stępień et al.)."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Job, Window
from biotui.analyses.sleep import occupancy
from biotui.analyses.sleep.bands import (
    PAPER_RATE,
    PUBLISHED,
    band_measures,
    band_shares,
    side_by_side,
)
from biotui.analyses.sleep.hypnogram import hypnogram_curve, read_stages, scored_onsets
from biotui.model.channel import BRAIN_KINDS, Event
from biotui.model.errors import BiotuiError
from biotui.model.figures import (
    TIME,
    Curve,
    Figure,
    Head,
    Link,
    MapView,
    Marker,
    Page,
    Series,
    TableView,
)
from biotui.model.params import param
from biotui.model.result import Result, unit_for
from biotui.model.text import clock, count
from compute.arrays import Array
from compute.sleep.onset import Course, Signs, find_course, theta_signs
from compute.undefined import Undefined

_SIGNS = (
    Measure("slow", "Slow, runs 9-85"),
    Measure("theta_power", "Power at 3-7 Hz", "{unit2}/Hz"),
    Measure("theta_over_beta", "Power at 3-7 Hz over 16-21 Hz"),
    Measure("theta_bursts", "Mean over usual power at 3-7 Hz"),
)
_EVIDENCE = "Sleep needs slow runs above the threshold, and theta that has grown with them"
_HEAD_SECONDS, _HEAD_OFFSET = 20.0, 120.0
_SAME_ONSET = 600.0
"""A channel's change belongs to the overall onset if it lies within this many seconds."""


@dataclass(frozen=True)
class Params:
    onset: float | None = param(
        None, "Put the onset here in place of finding it", unit="s", low=0, role="time", nudge=10
    )
    threshold: float | None = param(
        None, "Let this share of slow runs alone decide what is sleep", low=0.001, high=0.5
    )
    hold: float = param(
        180.0, "Sleep must fill two thirds of so long", unit="s", low=10, high=3600, role="time"
    )
    symbol: int = param(0, "Map runs of 0 (falling) or of 1 (rising or level)", low=0, high=1)


def measure_rows(rows: Array, sfreq: float, params: Params) -> dict[str, Array]:
    from compute.sleep.occupancy import slow_share

    shares = band_shares(rows, params.symbol, PUBLISHED)
    signs = slow_share(rows), *theta_signs(rows, round(sfreq))
    tied = np.isnan(shares["theta"])
    return shares | {m.name: np.where(tied, np.nan, v) for m, v in zip(_SIGNS, signs, strict=True)}


def detail(window: Window, params: Params) -> tuple[Figure, ...]:
    return occupancy.detail(window, occupancy.Params(params.symbol))


def finish(job: Job[Params], result: Result) -> Result:
    signs = Signs(*(_over_channels(result.maps[m.name].values) for m in _SIGNS))
    try:
        course = _course(job, result.times, signs)
        finding = _finding(course)
    except Undefined as reason:
        course, finding = Course(np.nan, False, ()), f"No onset: {reason}"
    detected = course.onsets[0] if course.onsets else None
    onset = detected if job.params.onset is None else job.params.onset
    if onset is None:
        job.warn(finding[0].lower() + finding[1:])
    elif not job.start <= onset <= job.stop:
        raise BiotuiError(
            f"{job.rec.name}: the onset {clock(onset)} is outside the span; "
            f"choose one from {clock(job.start)} to {clock(job.stop)}"
        )
    elif job.params.onset is not None:
        found = "none found" if detected is None else f"found at {clock(detected)}"
        finding = f"Onset set to {clock(onset)} ({found})"
    elif course.never_light:
        job.warn("even the lightest stretch is as slow as sleep; the onset may be a deepening")
    stages = read_stages(job.rec.events, job.start, job.stop)
    scored, stage2 = scored_onsets(stages)
    if scored is not None:
        finding += f"; the hypnogram's is at {clock(scored)}"
    markers = _markers(onset, scored, job.stop - job.start)
    figures: list[Figure] = [*_sign_curves(job, result.times, signs, course, markers)]
    if len(job.channels) > 1:
        figures.insert(0, MapView("Theta occupancy, runs 8-14", "theta", markers))
    if stages:
        figures.insert(1, hypnogram_curve(stages, (job.start, job.stop), markers))
    links = () if onset is None else (Link("Trace at onset", (), max(onset - 2, 0), onset + 20),)
    rows = _channel_rows(job, result, onset)
    changes = [{"time": c.time, "state": "sleep" if c.asleep else "wake"} for c in course.changes]
    pages, arrays = [Page("Sleep onset", tuple(figures[:2]), 1, finding, links)], {}
    if onset is not None:
        arrays["onset_maps"] = _around(job, onset)
        pages.append(_around_page(arrays["onset_maps"], onset))
    if len(job.channels) > 1 and any(row["lead"] is not None for row in rows):
        pages.append(_lead_page(rows))
    pages += side_by_side(PUBLISHED, markers)
    pages.append(Page("Evidence", tuple(figures[2:4]), 1, _EVIDENCE))
    if len(changes) > 1:
        jumps = tuple(Link("Trace", (), c.time, c.time + 20) for c in course.changes)
        pages.append(Page("Changes of state", (TableView("Changes", "changes", links=jumps),)))
    summary = {
        "onset": onset,
        "detected_onset": detected,
        "onsets": course.onsets,
        "starts_asleep": course.starts_asleep,
        "threshold": course.threshold,
    }
    if stages:
        summary |= {"scored_onset": scored, "scored_stage2": stage2}
    return replace(
        result,
        summary=summary,
        tables={"channels": rows, "changes": changes},
        arrays=arrays,
        pages=tuple(pages),
        events=() if onset is None else (Event(onset, 0.0, "Sleep onset", origin="result"),),
    )


def _over_channels(values: Array) -> Array:
    """The median, which a few faulty channels do not move."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.nanmedian(values, axis=0)


def _course(job: Job[Params], times: Array, signs: Signs) -> Course:
    job.progress.check()
    return find_course(times, signs, job.window, job.step, job.params.hold, job.params.threshold)


def _finding(course: Course) -> str:
    if not course.onsets:
        if course.starts_asleep:
            return "No onset: slow runs are at the level of sleep from the start"
        if course.unconfirmed:
            return "No onset: slow runs rise for a while, but theta's power does not follow"
        return "No onset: slow runs never rise to the level of sleep and stay there"
    later = len(course.onsets) - 1
    return (
        f"{'Starts asleep; next onset' if course.starts_asleep else 'Onset'} at "
        f"{clock(course.onsets[0])}" + (f", and {count(later, 'later one')}" if later else "")
    )


def _markers(onset: float | None, scored: float | None, span: float) -> tuple[Marker, ...]:
    """The scored onset is left to the hypnogram where the two labels would collide."""
    if onset is not None and scored is not None and abs(onset - scored) < span / 10:
        scored = None
    moments = {"onset": onset, "scored": scored}
    return tuple(Marker(at, label) for label, at in moments.items() if at is not None)


def _sign_curves(
    job: Job[Params], times: Array, signs: Signs, course: Course, markers: tuple[Marker, ...]
) -> tuple[Curve, ...]:
    breaks = np.flatnonzero(np.diff(times) > 1.5 * job.step) + 1
    stride = len(times) // 10_000 + 1
    x = np.insert(times + job.window / 2, breaks, times[breaks])[::stride]
    source = "median channel" if len(job.channels) > 1 else job.channels[0].name

    def curve(title: str, values: Array, ylabel: str, **looks: Any) -> Curve:
        series = (Series(x, np.insert(values, breaks, np.nan)[::stride]),)
        title, span = f"{title}, {source}"[:35], (job.start, job.stop)
        return Curve(title, series, TIME, ylabel, markers=markers, xlim=span, **looks)

    levels = (Marker(course.threshold, "threshold"),) if np.isfinite(course.threshold) else ()
    return (
        curve("Slow runs", signs.share, "Occupancy", levels=levels),
        curve("Theta over beta", signs.ratio, "Ratio", logy=True),
        curve("Theta power", signs.theta, unit_for(_SIGNS[1].unit, job.channels[0]), logy=True),
    )


def _channel_rows(job: Job[Params], result: Result, overall: float | None) -> list[dict[str, Any]]:
    """Each channel's own onset, and by how many seconds it leads the overall one."""
    rows = []
    for i, channel in enumerate(job.channels):
        signs = Signs(*(result.maps[m.name].values[i] for m in _SIGNS))
        try:
            onsets = _course(job, result.times, signs).onsets
        except Undefined:
            onsets = []
        own, lead = onsets[0] if onsets else None, None
        if overall is not None and onsets:
            own = min(onsets, key=lambda time: abs(time - overall))
            lead = round(overall - own, 1) if abs(overall - own) <= _SAME_ONSET else None
        rows.append({"channel": channel.name, "onset": own, "lead": lead})
    return rows


def _lead_page(rows: list[dict[str, Any]]) -> Page:
    leads = np.array([row["lead"] for row in rows], float)
    first = [rows[i]["channel"] for i in np.argsort(-leads)[:3] if np.isfinite(leads[i])]
    note = (
        f"Earliest: {', '.join(first)}; first to last {np.nanmax(leads) - np.nanmin(leads):.0f} s"
    )
    head = Head("Lead over the overall onset", leads, "s", signed=True)
    return Page("Who leads", (head, TableView("Onset by channel (s)", "channels")), note=note)


def _around(job: Job[Params], onset: float) -> Array:
    """3 x channels: theta occupancy before, at and after the onset. NaN beyond the recording."""
    indices = [job.rec.index(channel.name) for channel in job.channels]
    n = round(_HEAD_SECONDS * PAPER_RATE)
    firsts = [round((onset + shift * _HEAD_OFFSET) * PAPER_RATE) for shift in (-1, 0, 1)]
    windows = (job.rec.samples(indices, first, first + n) for first in firsts)
    return np.array([band_shares(rows, job.params.symbol, PUBLISHED)["theta"] for rows in windows])


def _around_page(values: Array, onset: float) -> Page:
    known = values[np.isfinite(values)]
    limits = (0.0, float(known.max())) if known.any() else None
    titles = "2 min before", f"At onset, {clock(onset)}", "2 min after"
    heads = tuple(
        Head(title, row, limits=limits) for title, row in zip(titles, values, strict=True)
    )
    medians = ", ".join(
        f"{m:.3f}" if np.isfinite(m) else "no data" for m in _over_channels(values.T)
    )
    return Page("Around the onset", heads, 3, f"Theta occupancy over 20 s; medians {medians}")


ANALYSIS = Analysis(
    name="sleep-onset",
    purpose="When sleep begins, and which channels lead",
    group="Sleep",
    params=Params,
    maps=(*band_measures(PUBLISHED), *_SIGNS),
    measure_rows=measure_rows,
    detail=detail,
    finish=finish,
    prepare=lambda params: [f"resample:{PAPER_RATE:g}"],
    kinds=BRAIN_KINDS,
    skip_bad=True,
    window=20.0,
)
