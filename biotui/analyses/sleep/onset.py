"""Sleep onset from symbolic occupancy, overall and for each channel (Stępień et al.)."""

import statistics
import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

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
from biotui.analyses.sleep.hypnogram import hypnogram_curve, scored_onsets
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
from biotui.model.hypnogram import read_stages, stages_at
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.text import clock, count, length
from compute.arrays import Array
from compute.sleep.onset import SURE, Course, find_course
from compute.undefined import Undefined

if TYPE_CHECKING:
    from compute.sleep.signs import Signs

_SIGNS = (
    Measure("sleep", "Probability of sleep"),
    Measure("fast", "Gamma runs below 30 Hz"),
    Measure("deep", "Delta runs below 12 Hz"),
    Measure("tilt", "Power at 16-22 Hz over 24-35 Hz"),
    Measure("slow", "Slow, runs 9-85"),
    Measure("theta_power", "Power at 3-7 Hz", "{unit2}/Hz"),
    Measure("theta_over_beta", "Power at 3-7 Hz over 16-21 Hz"),
    Measure("theta_bursts", "Mean over usual power at 3-7 Hz"),
    Measure("spindles", "Peak power at 12-15 Hz over 16-20 Hz"),
    Measure("unrest", "Mean over usual power at 24-35 Hz"),
)
_DECIDING = "fast", "deep", "tilt", "theta_bursts", "spindles", "unrest"
_EVIDENCE = "Sleep is likely where gamma runs have faded and delta runs have grown"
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
    from compute.sleep.signs import rhythms, sleep_signs

    shares = band_shares(rows, params.symbol, PUBLISHED)
    powers = rhythms(rows, round(sfreq))
    own = sleep_signs(rows, powers)
    # The probability depends on all of a channel's windows, so `finish` gives it its values.
    signs = np.zeros(len(rows)), own.fast, own.deep, own.tilt, slow_share(rows), *powers
    tied = np.isnan(shares["theta"])
    return shares | {m.name: np.where(tied, np.nan, v) for m, v in zip(_SIGNS, signs, strict=True)}


def detail(window: Window, params: Params) -> tuple[Figure, ...]:
    return occupancy.detail(window, occupancy.Params(params.symbol))


def finish(job: Job[Params], result: Result) -> Result:
    fitted = np.array([signs.log_odds for signs in _signs(result)])
    chances = replace(result.maps["sleep"], values=_probability(fitted))
    result = replace(result, maps={**result.maps, "sleep": chances})
    log_odds = fitted if job.params.threshold is None else _over_threshold(job, result)
    overall = _over_channels(log_odds)
    try:
        course = _course(job, result.times, overall, _over_channels(result.maps["slow"].values))
        finding, doubts = _finding(course), _doubts(job, result, overall, course)
    except Undefined as reason:
        course = Course(False, (), np.full(len(overall), np.nan))
        finding, doubts = f"No onset: {reason}", None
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
    elif course.starts_asleep:
        job.warn("the recording starts asleep, so this onset follows an awakening")
    if doubts:
        finding += " (unsure)"
        job.warn(f"unsure: {'; '.join(doubts)}")
    stages = read_stages(job.rec.events, job.start, job.stop)
    scored, stage2 = scored_onsets(stages)
    if scored is not None:
        finding += f"; the hypnogram's is at {clock(scored)}"
    markers = _markers(onset, scored, job.stop - job.start)
    evidence = _sign_curves(job, result, overall, markers)
    figures: list[Figure] = [*evidence]
    if len(job.channels) > 1:
        figures.insert(0, MapView("Theta occupancy, runs 8-14", "theta", markers))
    if stages:
        figures.insert(1, hypnogram_curve(stages, (job.start, job.stop), markers))
    links = () if onset is None else (Link("Trace at onset", (), max(onset - 2, 0), onset + 20),)
    rows = _channel_rows(job, result, log_odds, onset)
    changes = [{"time": c.time, "state": "sleep" if c.asleep else "wake"} for c in course.changes]
    pages = [Page("Sleep onset", tuple(figures[:2]), 1, finding, links)]
    arrays = {"asleep": course.states}
    if onset is not None:
        arrays["onset_maps"] = _around(job, onset)
        pages.append(_around_page(arrays["onset_maps"], onset))
    if len(job.channels) > 1 and any(row["lead"] is not None for row in rows):
        pages.append(_lead_page(rows))
    pages += side_by_side(PUBLISHED, markers)
    pages.append(Page("Evidence", evidence[1:], 1, _EVIDENCE))
    if len(changes) > 1:
        jumps = tuple(Link("Trace", (), c.time, c.time + 20) for c in course.changes)
        pages.append(Page("Changes of state", (TableView("Changes", "changes", links=jumps),)))
    summary = {
        "onset": onset,
        "detected_onset": detected,
        "onsets": course.onsets,
        "starts_asleep": course.starts_asleep,
        "sure": doubts == [],
        "threshold": _threshold(job, result, course),
    }
    if stages:
        expert = stages_at(stages, result.times + job.window / 2)
        same = (course.states == (expert != "W"))[(expert != "?") & np.isfinite(course.states)]
        agreement = float(same.mean()) if len(same) else None
        summary |= {"scored_onset": scored, "scored_stage2": stage2, "agreement": agreement}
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


def _probability(log_odds: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def _signs(result: Result) -> list["Signs"]:
    """For each channel."""
    from compute.sleep.signs import Signs

    maps = (result.maps[name].values for name in _DECIDING)
    return [Signs(*rows) for rows in zip(*maps, strict=True)]


def _over_threshold(job: Job[Params], result: Result) -> Array:
    """As log odds, in which a tenth of the threshold counts as `SURE`."""
    return 10 * SURE * (result.maps["slow"].values / job.params.threshold - 1)


def _course(job: Job[Params], times: Array, log_odds: Array, slow: Array | None = None) -> Course:
    job.progress.check()
    fitted, hold = job.params.threshold is None, job.params.hold
    return find_course(times, log_odds, job.window, job.step, hold, SURE * fitted, slow, fitted)


def _doubts(job: Job[Params], result: Result, log_odds: Array, course: Course) -> list[str]:
    """Why the finding may be wrong: above all, what it would be for a slightly other subject."""
    from compute.sleep.signs import FLAT_TILT, STEEP_TILT

    doubts, times = [], result.times
    known = times[np.isfinite(log_odds)]
    if course.onsets or course.starts_asleep:
        seen = known[0] if course.starts_asleep else course.onsets[0]
        hole = seen - (known[known < seen] + job.window).max(initial=job.start)
        if hole > job.window:
            doubts.append(f"the {length(hole)} before the first sleep are missing or left out")
        shown = ((known >= seen) & (known < seen + job.params.hold)).sum() * job.step
        if shown < job.params.hold / 2:
            doubts.append("most of the first sleep is missing or left out")
    if job.params.threshold is not None:
        return doubts
    first = _first_sleep(job, course)
    for shift in (SURE, -SURE):
        other = _course(job, times, log_odds + shift)
        then = _first_sleep(job, other)
        if other.starts_asleep and not course.starts_asleep:
            doubts.append("the subject may be asleep from the start")
        elif then is None and first is not None:
            doubts.append("the signs of sleep are weak, and it may be quiet waking")
        elif then is not None and (first is None or abs(then - first) > _SAME_ONSET):
            doubts.append(f"sleep may begin at {clock(then)}")
    middle, high = np.nanquantile(_over_channels(result.maps["tilt"].values), [0.5, 0.9])
    if high < FLAT_TILT or statistics.mode(s.bandwidth for s in _signs(result)) == "noisy":
        doubts.append("noise or muscle fills all that is above 16 Hz, and can hide light sleep")
    if middle > STEEP_TILT:
        doubts.append("little is left above 24 Hz, where waking shows best; use no low-pass")
    if any(channel.kind not in ("eeg", "misc") for channel in job.channels):
        doubts.append("the odds were fitted to scalp EEG")
    return doubts


def _first_sleep(job: Job[Params], course: Course) -> float | None:
    return job.start if course.starts_asleep else next(iter(course.onsets), None)


def _threshold(job: Job[Params], result: Result, course: Course) -> float:
    """The one given, or the share of slow runs that as many windows exceed as are asleep."""
    known = np.isfinite(course.states)
    if job.params.threshold is not None or not known.any():
        return job.params.threshold or np.nan
    slow = _over_channels(result.maps["slow"].values)[known]
    return float(np.quantile(slow, 1 - course.states[known].mean()))


def _finding(course: Course) -> str:
    if not course.onsets:
        if course.starts_asleep:
            return "No onset: the recording starts asleep"
        return "No onset: the signs of sleep never appear and stay"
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
    job: Job[Params], result: Result, log_odds: Array, markers: tuple[Marker, ...]
) -> tuple[Curve, ...]:
    times = result.times
    breaks = np.flatnonzero(np.diff(times) > 1.5 * job.step) + 1
    stride = len(times) // 10_000 + 1
    x = np.insert(times + job.window / 2, breaks, times[breaks])[::stride]
    source = "median channel" if len(job.channels) > 1 else job.channels[0].name

    def curve(title: str, values: Array, ylabel: str, **looks: Any) -> Curve:
        series = (Series(x, np.insert(values, breaks, np.nan)[::stride]),)
        title, span = f"{title}, {source}"[:35], (job.start, job.stop)
        return Curve(title, series, TIME, ylabel, markers=markers, xlim=span, **looks)

    def sign(title: str, name: str, **looks: Any) -> Curve:
        return curve(title, _over_channels(result.maps[name].values), "Occupancy", **looks)

    if job.params.threshold is None:
        chances = _probability(log_odds)
        deciding = curve("Sleep", chances, "Probability", ylim=(0, 1), levels=(Marker(0.5),))
    else:
        deciding = sign("Slow runs", "slow", levels=(Marker(job.params.threshold, "threshold"),))
    return deciding, sign("Gamma runs", "fast"), sign("Delta runs", "deep")


def _channel_rows(
    job: Job[Params], result: Result, log_odds: Array, overall: float | None
) -> list[dict[str, Any]]:
    """Each channel's own onset, and by how many seconds it leads the overall one."""
    rows = []
    for channel, odds, slow in zip(job.channels, log_odds, result.maps["slow"].values, strict=True):
        try:
            onsets = _course(job, result.times, odds, slow).onsets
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
