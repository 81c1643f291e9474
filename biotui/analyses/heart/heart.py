"""R peaks, heart rate and its variability."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.heart.rate import outline, rate_series
from biotui.analyses.heart.settings import CORRECTIONS, BeatSettings
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS
from biotui.model.figures import TIME, Curve, Link, Marker, Page, Series, TableView
from biotui.model.params import changed
from biotui.model.result import Result
from compute.arrays import Array
from compute.undefined import Undefined

if TYPE_CHECKING:
    from compute.heart.hrv import Intervals

_TIME_DOMAIN = "mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50", "sd1_ms", "sd2_ms"
_MOST_DOTS = 10_000
_MOST_LISTED = 500


def finish(job: Job[BeatSettings], result: Result) -> Result:
    from biotui.analyses.heart.detection import detect

    params, channel = job.params, job.channels[0]
    beats = detect(job, channel)
    intervals = beats.intervals
    known = np.isfinite(intervals.rr)
    if not known.any():
        raise Undefined(f"{channel.name}: too short (no two successive beats)")
    if channel.kind != "ecg":
        job.warn(f"{channel.name} is not labelled as an ECG; check its beats on the trace")
    excluded = known & ~intervals.normal
    if excluded.sum() > 0.2 * known.sum():
        job.warn(
            f"{excluded.sum() / known.sum():.0%} of the intervals are irregular and were excluded; "
            "the variability describes only the rest"
        )
    spectral, spectrum = _frequency_domain(job, intervals)
    summary = {
        "mean_hr": 60 / float(intervals.rr[known].mean()),
        **_time_domain(job, intervals),
        **spectral,
        "n_beats": len(beats.times),
        "n_excluded": int(excluded.sum()),
        "polarity": "up" if beats.polarity > 0 else "down",
        "ectopic_rule": _rule(params.ectopic),
        "beats": beats.times.tolist(),
    }
    rows = [
        {"time": time, "rr_ms": 1000 * rr, "normal": normal}
        for time, rr, normal in zip(
            *(v[known].tolist() for v in vars(intervals).values()), strict=True
        )
    ]
    left_out = [row for row in rows if not row["normal"]][:_MOST_LISTED]
    series = rate_series(intervals.time, intervals.rr, intervals.normal)
    rate = Curve("Heart rate", series, TIME, "Rate (bpm)", xlim=(job.start, job.stop))
    handling = (
        f"{summary['n_excluded']} of {len(rows)} intervals excluded. {summary['ectopic_rule']}"
    )
    pages = [
        Page(
            "Heart rate",
            (rate, _strip(job, beats.times)),
            1,
            _headline(summary),
            _links(job, result),
        ),
        Page("Variability", (_poincare(intervals.pairs, summary), *spectrum), note=handling),
    ]
    if left_out:
        links = tuple(
            Link("Trace", (channel.name,), max(row["time"] - 4, 0), row["time"] + 4)
            for row in left_out
        )
        table = TableView("Excluded intervals", "excluded", ("time", "rr_ms"), links)
        pages.append(Page("Excluded", (table,), note=handling))
    return replace(
        result,
        summary=summary,
        tables={"intervals": rows, "excluded": left_out},
        pages=tuple(pages),
        events=beats.events,
    )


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
        return dict.fromkeys(("lf_ms2", "hf_ms2", "lf_hf")), ()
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
