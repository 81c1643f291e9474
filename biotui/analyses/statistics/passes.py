"""The two passes over a span that the statistics share: moments, then lagged products."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from biotui.analyses.job import Job, Signals
from biotui.model.errors import BiotuiError
from biotui.model.figures import Curve, Marker, Series
from biotui.model.params import param
from compute.arrays import Array
from compute.coupling.correlation import CrossCorrelation, Moments
from compute.undefined import Undefined

MAX_PRODUCTS = 2**22
MAX_POINTS = 4000
Blocks = Callable[[], Iterable[Signals]]


@dataclass(frozen=True, eq=False)
class Lagged:
    moments: Moments
    correlation: CrossCorrelation
    sfreq: float

    @property
    def lags(self) -> Array:
        return np.arange(-self.correlation.reach, self.correlation.reach + 1) / self.sfreq


def max_lag_param() -> Any:
    return param(None, "Longest lag; automatic is 1 s", unit="s", low=0, role="time", nudge=-2)


def correlate(
    job: Job[Any],
    blocks: Blocks,
    seed: int,
    max_lag: float | None,
    watch: Callable[[Signals, Moments], None] | None = None,
) -> Lagged:
    """Row `seed` against every row. `watch` sees each block of the second pass."""
    moments, sfreq = None, 0.0
    for block in _reported(job, blocks(), 0.0, 0.3):
        moments, sfreq = moments or Moments(len(block.data)), block.sfreq
        moments.add(block.data)
    if moments is None or not moments.count.any():
        raise Undefined("no samples in the span")
    n = int(moments.count.max())
    reach = min(max(round(sfreq), 32), n // 2) if max_lag is None else round(max_lag * sfreq)
    reach = min(reach, n - 1)
    if reach * len(moments.count) > MAX_PRODUCTS:
        most = MAX_PRODUCTS / len(moments.count) / sfreq
        raise BiotuiError(f"{job.rec.name}: the lag is too long; keep max_lag below {most:.3g} s")
    correlation, end = CrossCorrelation(len(moments.count), reach), -math.inf
    breaks = {round(r.first / c.sfreq * sfreq) for c in job.channels[:2] for r in c.runs}
    for block in _reported(job, blocks(), 0.3, 1.0):
        if watch:
            watch(block, moments)
        first, centred = round(block.start * sfreq), block.data - moments.mean[:, None]
        correlation.add(centred[seed], centred, first == end and first not in breaks)
        end = first + block.data.shape[1]
    return Lagged(moments, correlation, sfreq)


def correlation_curve(title: str, lags: Array, values: Array, marker: Marker | None) -> Curve:
    every = math.ceil(len(lags) / 20_000)
    return Curve(
        title,
        (Series(lags[::every], values[::every]),),
        "Lag (s)",
        "Correlation",
        markers=(marker,) if marker else (),
        levels=(Marker(0.0),),
    )


def histogram_curve(
    title: str,
    counts: Array,
    edges: Array,
    xlabel: str,
    ylabel: str,
    markers: tuple[Marker, ...] = (),
) -> Curve:
    bars = Series((edges[:-1] + edges[1:]) / 2, counts.astype(float), style="bars")
    return Curve(title, (bars,), xlabel, ylabel, markers=markers)


def bin_edges(low: float, high: float, n: int) -> Array:
    """Equal bins; around the value if there is only one."""
    if not high - low > 1e-12 * abs(high):
        low, high = low - (abs(low) or 1.0) / 2, high + (abs(high) or 1.0) / 2
    return np.linspace(low, high, n + 1)


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _reported(
    job: Job[Any], blocks: Iterable[Signals], low: float, high: float
) -> Iterator[Signals]:
    for block in blocks:
        job.progress(low + (high - low) * (block.start - job.start) / (job.stop - job.start))
        yield block


class Scatter:
    """An even sample of pairs of values, for a state space."""

    def __init__(self, job: Job[Any]) -> None:
        self._seconds = job.stop - job.start
        self._parts = [np.empty((0, 2))]

    def add(self, x: Array, y: Array, sfreq: float) -> None:
        n = min(math.ceil(MAX_POINTS * len(x) / sfreq / self._seconds), len(x))
        # Steps of the golden ratio never fall in with a rhythm, as a fixed stride would.
        at = np.sort((np.arange(n) * 0.6180339887498949 % 1 * len(x)).astype(int))
        pairs = np.column_stack([x, y]) if n == len(x) else np.column_stack([x[at], y[at]])
        self._parts.append(pairs[np.isfinite(pairs).all(axis=1)])

    @property
    def points(self) -> Array:
        return np.concatenate(self._parts)
