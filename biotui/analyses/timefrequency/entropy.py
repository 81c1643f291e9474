"""Wavelet energy and entropy as maps (Knociková, eq. 5-8)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Job, Window
from biotui.analyses.timefrequency.level_energy import level_rows, share_bars
from biotui.analyses.timefrequency.levels import (
    checked_wavelet,
    energy_caveat,
    level_labels,
    level_names,
    wavelet_param,
)
from biotui.model.channel import BRAIN_KINDS
from biotui.model.errors import BiotuiError
from biotui.model.figures import Figure, MapView, Page
from biotui.model.params import param
from biotui.model.result import Map, Result, Row
from biotui.model.text import clock
from compute.arrays import Array
from compute.undefined import usable

_RELATIVE = "relative_wavelet_entropy"


@dataclass(frozen=True)
class Params:
    wavelet: str = wavelet_param()
    levels: int = param(6, "Levels of detail; each halves the band", low=1, high=14)
    baseline: tuple[float, ...] = param(
        (),
        "From,to: the reference of relative wavelet entropy, else the whole span",
        unit="s",
        low=0,
        role="time",
    )


def measures(params: Params) -> tuple[Measure, ...]:
    names = level_names(params.levels)
    return (
        Measure("wavelet_entropy", "Wavelet entropy", "nat"),
        Measure(_RELATIVE, "Relative wavelet entropy", "nat"),
        Measure("energy", "Total energy", "{unit2}"),
        *(Measure(f"relative_{name}", f"Relative energy {name.upper()}") for name in names),
        *(Measure(f"energy_{name}", f"Energy {name.upper()}", "{unit2}") for name in names),
    )


def measure_rows(rows: Array, sfreq: float, params: Params) -> dict[str, Array]:
    from compute.spectral.wavelets import level_energies, wavelet_entropy

    energies = level_energies(rows, checked_wavelet(params.wavelet), params.levels)
    total = energies.sum(axis=0)
    shares = energies / total
    found = {"wavelet_entropy": wavelet_entropy(shares), "energy": total}
    found[_RELATIVE] = 0 * shares[0]  # Against itself, until `finish` knows the baseline.
    for name, energy, share in zip(level_names(params.levels), energies, shares, strict=True):
        found |= {f"energy_{name}": energy, f"relative_{name}": share}
    return found


def detail(window: Window, params: Params) -> tuple[Figure, ...]:
    from compute.spectral.wavelets import level_energies

    energies = level_energies(usable(window.x, 1), checked_wavelet(params.wavelet), params.levels)
    return (share_bars(energies / energies.sum(), window.sfreq),)


def finish(job: Job[Params], result: Result) -> Result:
    from compute.spectral.wavelets import relative_entropy

    names, reference = level_names(job.params.levels), _baseline_windows(job, result.times)
    departure = np.full_like(result.maps["energy"].values, np.nan)
    rows: list[Row] = []
    for i, channel in enumerate(job.channels):
        job.progress.check()
        shares = np.array([result.maps[f"relative_{name}"].values[i] for name in names])
        known = np.isfinite(shares[0])
        if (known & reference).any():
            usual = shares[:, known & reference].mean(axis=1, keepdims=True)
            departure[i] = relative_entropy(shares, usual)
        elif known.any():
            job.warn("relative wavelet entropy is undefined where the baseline has no value")
        if known.any():
            energies = shares[:, known] @ result.maps["energy"].values[i, known] / known.sum()
            rows += level_rows(channel, energies)
    if len(result.times) == 1:
        job.warn("one window is its own reference, so its relative wavelet entropy is zero")
    maps = {**result.maps, _RELATIVE: replace(result.maps[_RELATIVE], values=departure)}
    if len({channel.sfreq for channel in job.channels}) > 1:
        job.warn("channels differ in rate, so a level's band differs too (see the table `levels`)")
    else:
        labels = level_labels(job.params.levels, job.channels[0].sfreq)
        for name, label in zip(names, labels, strict=True):
            for key, word in ((f"relative_{name}", "Share"), (f"energy_{name}", "Energy")):
                maps[key] = replace(maps[key], label=f"{word} of {label}")
    return replace(
        result,
        maps=maps,
        tables={"levels": rows},
        pages=_pages(maps, names),
        warnings=energy_caveat(job.params.wavelet),
    )


def _baseline_windows(job: Job[Params], times: Array) -> Array:
    if len(job.params.baseline) not in (0, 2):
        raise BiotuiError("baseline: give its start and its end, as in 0,60")
    first, last = job.params.baseline or (job.start, job.stop)
    inside = (times + job.window / 2 >= first) & (times + job.window / 2 <= last)
    if not inside.any():
        raise BiotuiError(
            f"{job.rec.name}: no window lies in the baseline; "
            f"choose one from {clock(job.start)} to {clock(job.stop)}"
        )
    return inside


def _pages(maps: dict[str, Map], names: list[str]) -> tuple[Page, ...]:
    def views(*keys: str) -> tuple[Figure, ...]:
        return tuple(MapView(maps[key].label, key) for key in keys)

    entropy = maps["wavelet_entropy"].values
    known = entropy[np.isfinite(entropy)]
    note = (
        f"Median {np.median(known):.2f} of at most {math.log(len(names)):.2f}" if len(known) else ""
    )
    fours = [names[::-1][at : at + 4] for at in range(0, len(names), 4)]
    return (
        Page("Wavelet entropy", views("wavelet_entropy", _RELATIVE), note=note),
        *(
            Page(f"Shares from {four[0].upper()}", views(*(f"relative_{name}" for name in four)))
            for four in fours
        ),
    )


ANALYSIS = Analysis(
    name="wavelet-entropy",
    purpose="How evenly energy spreads over the octave bands",
    group="Time-frequency",
    params=Params,
    maps=measures,
    measure_rows=measure_rows,
    detail=detail,
    finish=finish,
    kinds=BRAIN_KINDS,
    window=10.0,
    default_samples=512,
)
