"""Between two signals, from one window or two: their cross-correlation (BioS, section 4)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job, Signals
from biotui.analyses.statistics import passes
from biotui.model.errors import BiotuiError
from biotui.model.figures import Marker, Page, Points
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.text import clock, length
from biotui.model.units import readable_unit
from compute.undefined import Undefined


@dataclass(frozen=True)
class Params:
    second_start: float | None = param(
        None,
        "Take the second signal from this time; empty for the same",
        unit="s",
        low=0,
        role="time",
    )
    max_lag: float | None = passes.max_lag_param()


def finish(job: Job[Params], result: Result) -> Result:
    first, second, later = job.channels[0], job.channels[-1], job.params.second_start
    if len(job.channels) == 1 and later is None:
        job.warn("one channel was set against itself; name two, or give second_start")
    if later is not None and later >= second.end:
        raise BiotuiError(
            f"{job.rec.name}: second_start lies after the end; keep it below {second.end:g} s"
        )
    job = job.at_one_rate()
    if later is not None and later + job.stop - job.start > second.end:
        job = replace(job, stop=job.start + second.end - later)
        job.warn(f"both windows were cut to {length(job.stop - job.start)}, where the second ends")
    scatter = passes.Scatter(job)
    found = passes.correlate(
        job,
        lambda: _pairs(job),
        0,
        job.params.max_lag,
        lambda block, _: scatter.add(block.data[0], block.data[1], block.sfreq),
    )
    peaks, values = found.correlation.peaks(), found.correlation.values[1]
    peak, delay, zero_lag = peaks.value[1], peaks.lag[1] / found.sfreq, peaks.zero_lag[1]
    if np.isnan(peak):
        raise Undefined("a signal is flat, or the two have no samples in common")
    if found.correlation.reach == abs(peaks.lag[1]) > 0:
        job.warn("the maximum lies at the longest lag; raise max_lag")
    names = first.name, second.name if later is None else f"{second.name} from {clock(later)}"
    scales = [
        readable_unit(s, c.unit) for s, c in zip(found.moments.std, (first, second), strict=True)
    ]
    axes = tuple(passes.labelled(name, unit) for name, (_, unit) in zip(names, scales, strict=True))
    figures = (
        passes.correlation_curve("Cross-correlation", found.lags, values, Marker(delay, "maximum")),
        Points("One against the other", scatter.points * [factor for factor, _ in scales], axes),
    )
    order = f"{second.name} {'follows' if delay > 0 else 'leads'} by {length(abs(delay))}"
    note = f"Maximum {peak:.2f} ({order if delay else 'no delay'}); {zero_lag:.2f} at zero lag"
    summary = {"maximum": peak, "delay": delay, "zero_lag": zero_lag, "max_lag": found.lags[-1]}
    arrays = {"lags": found.lags, "cross_correlation": values, "pairs": scatter.points}
    page = Page(" and ".join(names), figures, note=note)
    return replace(result, summary=summary, arrays=arrays, pages=(page,))


def _pairs(job: Job[Params]) -> Iterator[Signals]:
    """Blocks of the first signal, each over the samples of the second that go with it."""
    first, second, later = job.channels[0], job.channels[-1], job.params.second_start
    shift = 0 if later is None else second.index(later) - second.index(job.start)
    for block in job.blocks([first], 2**20):
        at = round(block.start * block.sfreq) + shift
        other = job.rec.samples([job.rec.index(second.name)], at, at + block.data.shape[1])
        yield replace(block, data=np.vstack([block.data, other]))


ANALYSIS = Analysis(
    name="cross-correlation",
    purpose="Between two signals: how alike, and at what delay",
    group="Statistics",
    params=Params,
    finish=finish,
    n_channels=2,
    skip_bad=True,
)
