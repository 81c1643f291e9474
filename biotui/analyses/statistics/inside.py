"""Inside a signal: mean, SD, histogram, autocorrelation and state space (BioS, section 4)."""

from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job, Signals
from biotui.analyses.statistics import passes
from biotui.model.figures import Figure, Marker, Page, Points
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.text import length
from biotui.model.units import quantity, readable_unit
from compute.arrays import Array
from compute.coupling.correlation import Moments


@dataclass(frozen=True)
class Params:
    bins: int = param(40, "Bars of the histogram", low=2, high=2000, nudge=5)
    delay: int | None = param(
        None,
        "Delay of the state space; automatic is the autocorrelation's first zero",
        unit="samples",
        low=1,
        high=2**19,
        nudge=1,
    )
    max_lag: float | None = passes.max_lag_param()


def finish(job: Job[Params], result: Result) -> Result:
    channel, bins = job.channels[0], job.params.bins
    counts, powers = np.zeros(bins, np.int64), np.zeros(2)

    def watch(block: Signals, moments: Moments) -> None:
        x = block.data[0][np.isfinite(block.data[0])]
        edges = passes.bin_edges(moments.low[0], moments.high[0], bins)
        counts[:] += np.histogram(x, bins, (edges[0], edges[-1]))[0]
        z = (x - moments.mean[0]) / (moments.std[0] or np.nan)
        squares = z * z
        powers[:] += squares @ z, squares @ squares

    found = passes.correlate(job, job.blocks, 0, job.params.max_lag, watch)
    moments, reach = found.moments, found.correlation.reach
    mean, std, n = moments.mean[0], moments.std[0], int(moments.count[0])
    lags, autocorrelation = found.lags[reach:], found.correlation.values[0, reach:]
    crossings = np.flatnonzero(autocorrelation <= 0)
    zero = float(lags[crossings[0]]) if len(crossings) else None
    delay = job.params.delay or (int(crossings[0]) if len(crossings) else max(reach // 4, 1))
    edges = passes.bin_edges(moments.low[0], moments.high[0], bins)
    factor, unit = readable_unit(std or mean, channel.unit)
    marks = (Marker(mean * factor, "mean"),)
    label = passes.labelled(channel.name, unit)
    figures: list[Figure] = [
        passes.histogram_curve("Histogram", counts, edges * factor, label, "Samples", marks)
    ]
    states = _states(job, delay)
    if std > 0:
        marker = None if zero is None else Marker(zero, "first zero")
        figures.append(passes.correlation_curve("Autocorrelation", lags, autocorrelation, marker))
    else:
        job.warn(f"{channel.name} is flat: its autocorrelation and shape are undefined")
    if std > 0 and len(states):
        axes = passes.labelled("x(t)", unit), passes.labelled(f"x(t+{delay})", unit)
        figures.append(
            Points(f"State space, delay {length(delay / found.sfreq)}", states * factor, axes)
        )
    summary = {
        "mean": mean,
        "std": std,
        "min": moments.low[0],
        "max": moments.high[0],
        "unit": channel.unit,
        "skewness": powers[0] / n,
        "excess_kurtosis": powers[1] / n - 3,
        "n_samples": n,
        "first_zero": zero,
        "delay": delay,
        "max_lag": float(lags[-1]),
    }
    arrays = {
        "histogram": counts,
        "bin_edges": edges,
        "lags": lags,
        "autocorrelation": autocorrelation,
        "state_space": states,
    }
    note = f"Mean {quantity(mean, channel.unit)}, SD {quantity(std, channel.unit)}, {n:,} samples"
    page = Page(f"Inside {channel.name}", tuple(figures), note=note)
    return replace(result, summary=summary, arrays=arrays, pages=(page,))


def _states(job: Job[Params], delay: int) -> Array:
    scatter = passes.Scatter(job)
    for block in job.blocks():
        scatter.add(block.data[0, :-delay], block.data[0, delay:], block.sfreq)
    return scatter.points


ANALYSIS = Analysis(
    name="signal-stats",
    purpose="Inside a signal: histogram, autocorrelation, state space",
    group="Statistics",
    params=Params,
    finish=finish,
    n_channels=1,
    skip_bad=True,
)
