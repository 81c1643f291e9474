"""Among signals: means, SDs, and one channel's cross-correlation with all (BioS, section 4)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.analyses.seeds import reseeded, seed_param, with_seed
from biotui.analyses.statistics import passes
from biotui.model.channel import BRAIN_KINDS, Channel
from biotui.model.figures import Curve, Head, Page, TableView
from biotui.model.geometry import scale_groups
from biotui.model.result import Result
from biotui.model.text import length
from biotui.model.units import readable_unit
from compute.arrays import Array


@dataclass(frozen=True)
class Params:
    seed_channel: str | None = seed_param()
    max_lag: float | None = passes.max_lag_param()


def finish(job: Job[Params], result: Result) -> Result:
    job, seed = with_seed(job, job.params.seed_channel)
    found = passes.correlate(job, job.blocks, seed, job.params.max_lag)
    channels, peaks, name = job.channels, found.correlation.peaks(), job.channels[seed].name
    columns = {
        "mean": found.moments.mean,
        "std": found.moments.std,
        "maximum": peaks.value,
        "delay": peaks.lag / found.sfreq,
        "zero_lag": peaks.zero_lag,
    }
    rows = [
        {"channel": c.name, "unit": c.unit} | {key: values[i] for key, values in columns.items()}
        for i, c in enumerate(channels)
    ]
    if lacking := [
        c.name for c, value in zip(channels, peaks.value, strict=True) if np.isnan(value)
    ]:
        names = name if name in lacking else ", ".join(lacking[:5])
        job.warn(f"no correlation with {names}: flat, or without samples")
    correlations = Page(
        f"{name} against all",
        (
            Head("Maximum", peaks.value, signed=True, limits=(-1.0, 1.0)),
            Head("Its delay", columns["delay"] * 1000, "ms", signed=True),
            Head("At zero lag", peaks.zero_lag, signed=True, limits=(-1.0, 1.0)),
        ),
        note=_closest(channels, seed, columns),
    )
    levels = Page(
        "Means and SDs",
        (
            Head("Mean", columns["mean"], "{unit}", signed=True),
            Head("SD", columns["std"], "{unit}"),
            *_spread("Mean", channels, columns["mean"]),
            *_spread("SD", channels, columns["std"]),
        ),
    )
    links = tuple(reseeded(result, channel.name) for channel in channels)
    table = Page("Channels", (TableView(f"Against {name}", "channels", links=links),))
    return replace(
        result,
        channels=channels,
        summary={"seed_channel": name, "max_lag": found.lags[-1]},
        tables={"channels": rows},
        arrays=columns,
        pages=(correlations, levels, table),
    )


def _closest(channels: Sequence[Channel], seed: int, columns: dict[str, Array]) -> str:
    sizes = np.nan_to_num(np.abs(columns["maximum"]))
    sizes[seed] = 0
    if not sizes[best := int(sizes.argmax())]:
        return "No other channel to correlate with"
    delay = columns["delay"][best]
    when = f"{length(abs(delay))} {'later' if delay > 0 else 'earlier'}" if delay else "no delay"
    closest = f"{channels[best].name}, {columns['maximum'][best]:.2f}, {when}"
    return f"Closest: {closest}. A positive delay follows the seed"


def _spread(name: str, channels: Sequence[Channel], values: Array) -> tuple[Curve, ...]:
    """The histogram over the channels of the commonest kind and unit."""
    rows = scale_groups(channels)[0]
    known = values[rows][np.isfinite(values[rows])]
    if not len(known):
        return ()
    factor, unit = readable_unit(np.abs(known).max(), channels[rows[0]].unit)
    edges = passes.bin_edges(known.min(), known.max(), min(max(len(known) // 3, 5), 30))
    counts, label = np.histogram(known, edges)[0], passes.labelled(name, unit)
    return (passes.histogram_curve(f"{name}s", counts, edges * factor, label, "Channels"),)


ANALYSIS = Analysis(
    name="correlation-maps",
    purpose="Among signals: one against all, with means and SDs",
    group="Statistics",
    params=Params,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
)
