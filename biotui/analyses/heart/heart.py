"""R peaks, heart rate and its variability."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.heart.rate import outline, rate_limits, rate_series
from biotui.analyses.heart.settings import CORRECTIONS, BeatSettings
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS
from biotui.model.figures import TIME, Curve, Link, Marker, Page, Series, TableView
from biotui.model.params import changed
from biotui.model.result import Result
from biotui.model.units import number
from compute.arrays import Array
from compute.undefined import Undefined

if TYPE_CHECKING:
    from compute.heart.hrv import Intervals

_TIME_DOMAIN = "mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50", "sd1_ms", "sd2_ms"
_FREQUENCY_DOMAIN = "lf_ms2", "hf_ms2", "lf_hf"
_LEFT_OUT = {
    "noise": (0.02, "lie in noise, where beats may be false or misplaced,"),
    "paced": (0.02, "look paced"),
    "irregular": (0.02, "are part of an irregular rhythm"),
    "ectopic": (0.1, "are beside early or odd beats, alone or in runs,"),
}
"""From which share of the intervals each reason is worth a warning, and its words."""
_INFLATED = 1.25
"""The factor from which what the bridges add to LF is worth a warning."""
_MOST_DOTS = 10_000
_MOST_LISTED = 500


def finish(job: Job[BeatSettings], result: Result) -> Result:
    from biotui.analyses.heart.detection import detect
    from compute.heart.hrv import REASONS, shares_left_out

    params, channel = job.params, job.channels[0]
    beats = detect(job, channel)
    intervals = beats.intervals
    known = np.isfinite(intervals.rr)
    if not known.any():
        raise Undefined(f"{channel.name}: too short (no two successive beats)")
    if channel.kind != "ecg":
        job.warn(f"{channel.name} is not labelled as an ECG; check its beats on the trace")
    excluded = known & ~intervals.normal
    shares = shares_left_out(intervals)
    if refusal := _refusal(job, intervals, shares):
        variability: dict[str, Any] = dict.fromkeys((*_TIME_DOMAIN, *_FREQUENCY_DOMAIN))
        spectrum: tuple[Curve, ...] = ()
    else:
        variability = _time_domain(job, intervals)
        spectral, spectrum = _frequency_domain(job, intervals)
        variability |= spectral
    summary = {
        "mean_hr": 60 / float(intervals.rr[known].mean()),
        **variability,
        "n_beats": len(beats.times),
        "n_excluded": int(excluded.sum()),
        **{f"{reason}_share": share for reason, share in shares.items()},
        "polarity": "up" if beats.polarity > 0 else "down",
        "ectopic_rule": _rule(params.ectopic),
        "beats": beats.times.tolist(),
    }
    columns = (v[known].tolist() for v in vars(intervals).values())
    rows = [
        {"time": time, "rr_ms": 1000 * rr, "normal": normal, "reason": REASONS[reason]}
        for time, rr, normal, reason in zip(*columns, strict=True)
    ]
    left_out = [row for row in rows if not row["normal"]][:_MOST_LISTED]
    series = rate_series(intervals.time, intervals.rr, intervals.normal)
    rate = Curve("Heart rate", series, TIME, "Rate (bpm)", xlim=(job.start, job.stop))
    rate = replace(rate, ylim=rate_limits(intervals.rr, intervals.normal))
    handling = (
        f"{summary['n_excluded']} of {len(rows)} intervals excluded. {summary['ectopic_rule']}"
    )
    pages = [
        Page(
            "Heart rate",
            (rate, _strip(job, beats.times)),
            1,
            _headline(summary) + (refusal and f"; no variability: {refusal}"),
            _links(job, result),
        ),
        Page("Variability", (_poincare(intervals.pairs, summary), *spectrum), note=handling),
    ]
    if left_out:
        links = tuple(
            Link("Trace", (channel.name,), max(row["time"] - 4, 0), row["time"] + 4)
            for row in left_out
        )
        table = TableView("Excluded intervals", "excluded", ("time", "rr_ms", "reason"), links)
        pages.append(Page("Excluded", (table,), note=handling))
    return replace(
        result,
        summary=summary,
        tables={"intervals": rows, "excluded": left_out},
        pages=tuple(pages),
        events=beats.events,
    )


def _refusal(job: Job[BeatSettings], intervals: "Intervals", shares: dict[str, float]) -> str:
    """Warn of what was left out. Returns why the rest gives no variability, if it does not."""
    from compute.heart.hrv import require_steady_rhythm

    refusal = ""
    if job.params.rhythm == "steady":
        try:
            require_steady_rhythm(intervals)
        except Undefined as reason:
            refusal = str(reason)
            job.warn(f"no variability is given, since {refusal}; --rhythm any gives it regardless")
    for cause, (least, words) in _LEFT_OUT.items():
        if shares[cause] >= least and (cause == "noise" or not refusal):
            job.warn(f"{shares[cause]:.0%} of the intervals {words} and are not in the variability")
    return refusal


def _links(job: Job[BeatSettings], result: Result) -> tuple[Link, ...]:
    name, asked = job.channels[0].name, result.request
    trace = Link(
        "Correct the beats on the trace", (name,), job.start, min(job.start + 10, job.stop)
    )
    if not any(channel.kind in BRAIN_KINDS for channel in job.rec.channels):
        return (trace,)
    settings = {"ecg": name, **changed(job.params)}
    return trace, Link(
        "These beats beside the EEG", (), asked.start, asked.stop, "effort", settings
    )


def _rule(ectopic: float) -> str:
    if not ectopic:
        return "All intervals are kept"
    return (
        f"Left out are pauses, and intervals beside a beat {ectopic:g}% early or of another shape"
    )


def _headline(summary: dict[str, Any]) -> str:
    forms = {
        "mean_hr": "{:.0f} bpm",
        "sdnn_ms": "SDNN {:.1f} ms",
        "rmssd_ms": "RMSSD {:.1f} ms",
        "pnn50": "pNN50 {:.1f}%",
        "lf_hf": "LF/HF {:.2f}",
    }
    return ", ".join(form.format(summary[k]) for k, form in forms.items() if summary[k] is not None)


def _time_domain(job: Job[BeatSettings], intervals: "Intervals") -> dict[str, Any]:
    from compute.heart.hrv import time_domain

    try:
        return time_domain(intervals)
    except Undefined as reason:
        job.warn(f"SDNN, RMSSD and pNN50 are undefined: {reason}")
        return dict.fromkeys(_TIME_DOMAIN)


def _frequency_domain(
    job: Job[BeatSettings], intervals: "Intervals"
) -> tuple[dict[str, Any], tuple[Curve, ...]]:
    from compute.heart.hrv import HF, LF, nn_spectrum, power_in

    try:
        freqs, density = nn_spectrum(intervals)
        low, high = power_in(freqs, density, LF), power_in(freqs, density, HF)
        if high < 1e-3:
            raise Undefined("the intervals do not vary")
    except Undefined as reason:
        job.warn(f"LF/HF is undefined: {reason}")
        return dict.fromkeys(_FREQUENCY_DOMAIN), ()
    if low > _INFLATED * (filled := power_in(*nn_spectrum(intervals, predict=True), LF)):
        job.warn(
            f"LF and LF/HF read high, as the usual spline bridges the intervals left out; "
            f"if those are predicted from the rest, LF is {number(filled)} ms², not {number(low)}"
        )
    shown = (freqs >= 0.02) & (freqs <= 0.5)
    curve = Curve(
        f"NN spectrum, LF/HF {low / high:.2f}",
        (Series(freqs[shown], density[shown]),),
        "Frequency (Hz)",
        "Power (ms²/Hz)",
        markers=(Marker(LF[0], "LF", LF[1]), Marker(HF[0], "HF", HF[1])),
    )
    return {"lf_ms2": low, "hf_ms2": high, "lf_hf": low / high}, (curve,)


def _strip(job: Job[BeatSettings], beats: Array) -> Curve:
    """Ten seconds of the ECG with their beats, to judge the detection by."""
    channel = job.channels[0]
    start = max(beats[0] - 0.5, job.start)
    x = job.rec.read(channel.name, start, min(start + 10, job.stop))
    time = (channel.index(start) + np.arange(len(x))) / channel.sfreq
    shown = beats[beats <= time[-1]]
    tips = Series(shown, np.interp(shown, time, x), "R peaks", "dots")
    title = f"First beats of {channel.name}"[:35]
    return Curve(title, (outline(time, x), tips), TIME, channel.unit)


def _poincare(pairs: Array, summary: dict[str, Any]) -> Curve:
    pairs = 1000 * pairs[:: len(pairs) // _MOST_DOTS + 1]
    limits = (float(pairs.min()) - 10, float(pairs.max()) + 10) if len(pairs) else None
    dots = Series(pairs[:, 0], pairs[:, 1], style="dots")
    title = "Poincaré plot"
    if summary["sd1_ms"] is not None:
        title = "Poincaré, SD1 {sd1_ms:.0f}, SD2 {sd2_ms:.0f} ms".format(**summary)
    return Curve(title, (dots,), "NN (ms)", "Next NN (ms)", xlim=limits, ylim=limits)


ANALYSIS = Analysis(
    name="heart",
    purpose="R peaks, heart rate and its variability",
    group="Heart",
    params=BeatSettings,
    finish=finish,
    kinds=("ecg",),
    n_channels=1,
    skip_bad=True,
    corrects=CORRECTIONS,
)
