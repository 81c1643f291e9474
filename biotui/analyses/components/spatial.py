"""Spatial ICA in short slots, clustered into spatial modes (BioS, eq. 4-7)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biotui.analyses.declaration import Analysis
from biotui.analyses.job import Job
from biotui.model.channel import BRAIN_KINDS, Channel
from biotui.model.errors import BiotuiError
from biotui.model.figures import TIME, Curve, Head, Marker, Page, Series, TableView
from biotui.model.params import param
from biotui.model.result import Result
from biotui.model.text import count
from biotui.steps.excerpts import unbroken
from biotui.steps.families import families, unit_factors
from compute.arrays import Array
from compute.components.modes import Clusters, SlotModes, cluster_modes, slot_modes
from compute.undefined import Undefined

MIN_CHANNELS = 6
MAX_SLOTS = 120
MAX_SLOT_SAMPLES = 2**23
SHOWN = 12


@dataclass(frozen=True)
class Params:
    slot: float = param(1.0, "Length of a slot", unit="s", low=1e-3, role="time", nudge=-2)
    n_components: int | None = param(
        None, "Components in each slot; automatic holds 95% of its variance", low=1, high=32
    )
    t1: float = param(0.6, "Similarity that joins a mode to a class, at first", low=0, high=1)
    t1_step: float = param(0.05, "Its rise in each round", low=0.005, high=1)
    t1_final: float = param(0.8, "Its value in the last round", low=0.05, high=1, nudge=0.05)
    t2: float = param(0.85, "Similarity at which two classes merge", low=0.05, high=1, nudge=0.05)
    alpha: float = param(0.1, "How far a new member draws its class", low=0, high=1)
    seed: int = param(0, "Seed of the random start", low=0, high=2**32 - 1)

    @property
    def thresholds(self) -> list[float]:
        rising = np.arange(self.t1, self.t1_final - 1e-9, self.t1_step)
        return [*rising.round(9).tolist(), max(self.t1, self.t1_final)]


@dataclass(frozen=True, eq=False)
class SpatialModes:
    """The classes that recur, the strongest first."""

    channels: tuple[Channel, ...]
    modes: Array
    times: Array
    """Where each slot starts."""
    shares: Array
    """Modes x slots: the share of the slot's variance; zero where the mode was not found."""
    clusters: Clusters


def spatial_modes(job: Job[Any], params: Params) -> SpatialModes:
    rec = job.rec
    family, *others = families(rec, [rec.index(channel.name) for channel in job.channels])
    if others:
        kind = rec.channels[family[0]].kind
        job.warn(f"used the {len(family)} {kind} channels: a map needs one kind, unit and rate")
    if len(family) < MIN_CHANNELS:
        raise Undefined(f"it needs {MIN_CHANNELS} channels of one kind")
    family = _lively(job, family, params)
    times, slots = _decompose_slots(job, family, params)
    modes = np.concatenate([slot.modes for slot in slots])
    clusters = cluster_modes(modes, params.thresholds, params.t2, params.alpha, job.progress.check)
    where = np.repeat(np.arange(len(slots)), [len(slot.modes) for slot in slots])
    energies = np.concatenate([slot.energies / slot.total for slot in slots])
    shares, member = np.zeros((len(clusters.modes), len(slots))), clusters.labels >= 0
    np.add.at(shares, (clusters.labels[member], where[member]), energies[member])
    recurring = np.flatnonzero((shares > 0).sum(axis=1) >= min(2, len(slots)))
    if not len(shares):
        raise Undefined("no mode fits a class (a lower t1_final accepts more)")
    if not len(recurring):
        job.warn("no map recurs, so these are of single slots; a lower t1_final accepts more")
        recurring = np.arange(len(shares))
    order = recurring[np.argsort(-shares[recurring].sum(axis=1), kind="stable")]
    channels = tuple(rec.channels[i] for i in family)
    return SpatialModes(channels, clusters.modes[order], np.array(times), shares[order], clusters)


def _slots(job: Job[Any], family: Sequence[int], params: Params) -> Iterator[tuple[float, Array]]:
    """Up to `MAX_SLOTS` slots, spread evenly, none across a break."""
    lead = job.rec.channels[family[0]]
    first, last = lead.index(job.start), lead.index(job.stop)
    runs = unbroken(lead, first, last, job.spans(()))
    n = min(max(round(params.slot * lead.sfreq), 8), max((b - a for a, b in runs), default=0))
    if n < 3:
        raise Undefined("too short (needs 3 samples)")
    if n * len(family) > MAX_SLOT_SAMPLES:
        raise BiotuiError(f"{job.rec.name}: the slot is too long for memory; choose a shorter one")
    starts = np.concatenate([np.arange(a, b - n + 1, n) for a, b in runs])
    if len(starts) > MAX_SLOTS:
        job.warn(f"used {MAX_SLOTS} of the {len(starts):,} slots, spread over the span")
        starts = starts[np.linspace(0, len(starts) - 1, MAX_SLOTS).astype(int)]
    factors = unit_factors(job.rec)[list(family), None]
    for start in starts.tolist():
        job.progress((start - first) / (last - first), "slots")
        yield start / lead.sfreq, job.rec.samples(family, start, start + n) * factors


def _lively(job: Job[Any], family: Sequence[int], params: Params) -> list[int]:
    """Without the channels that are missing in most slots, which would leave none whole."""
    whole = np.sum([np.isfinite(slot).all(axis=1) for _, slot in _slots(job, family, params)], 0)
    kept = [i for i, n in zip(family, whole, strict=True) if 2 * n >= np.median(whole)]
    if lost := [job.rec.channels[i].name for i in family if i not in kept]:
        job.warn(f"left out for missing samples: {', '.join(lost[:5])}")
    return kept


def _decompose_slots(
    job: Job[Any], family: Sequence[int], params: Params
) -> tuple[list[float], list[SlotModes]]:
    times, slots, skipped = [], [], 0
    for time, slot in _slots(job, family, params):
        try:
            if not np.isfinite(slot).all():
                raise Undefined("missing samples")
            slots.append(slot_modes(slot, params.n_components, params.seed))
            times.append(time)
        except Undefined:
            skipped += 1
    if not slots:
        raise Undefined("every slot is flat or has missing samples")
    if skipped:
        job.warn(f"skipped {count(skipped, 'slot')}: flat, or with missing samples")
    if unsettled := sum(not slot.converged for slot in slots):
        job.warn(f"FastICA did not converge in {unsettled} of {count(len(slots), 'slot')}")
    return times, slots


def finish(job: Job[Params], result: Result) -> Result:
    found = spatial_modes(job, job.params)
    variance, presence = found.shares.mean(axis=1), (found.shares > 0).mean(axis=1)
    rows = [
        {
            "mode": k,
            "variance": variance[k],
            "share_of_slots": presence[k],
            "strongest_channel": found.channels[int(np.abs(mode).argmax())].name,
        }
        for k, mode in enumerate(found.modes)
    ]
    heads = [
        Head(f"SM{k}, {variance[k]:.0%}", mode, signed=True)
        for k, mode in enumerate(found.modes[:SHOWN])
    ]
    note = (
        f"{count(len(found.modes), 'mode')} from {count(len(found.times), 'slot')}, "
        f"with {variance.sum():.0%} of the variance"
    )
    pages = [
        Page(
            f"Modes {at}-{min(at + 4, len(heads)) - 1}",
            tuple(heads[at : at + 4]),
            note=note,
        )
        for at in range(0, len(heads), 4)
    ]
    pages += [_course(found), Page("All modes", (TableView("Spatial modes", "modes"),))]
    rounds = [
        {"t1": t1, "classes": classes, "classified": classified}
        for t1, classes, classified in found.clusters.rounds
    ]
    return replace(
        result,
        channels=found.channels,
        summary={
            "n_modes": len(found.modes),
            "n_slots": len(found.times),
            "n_slot_modes": len(found.clusters.labels),
            "explained_variance": variance.sum(),
        },
        tables={"modes": rows, "rounds": rounds},
        arrays={"modes": found.modes, "slot_times": found.times, "slot_variance": found.shares},
        pages=tuple(pages),
    )


def _course(found: SpatialModes) -> Page:
    """When each mode occurs, and how the clustering went."""
    mode, slot = np.nonzero(found.shares[:SHOWN])
    ticks = tuple(Marker(k, f"SM{k}") for k in range(min(len(found.modes), SHOWN)))
    dots = (Series(found.times[slot], mode.astype(float), style="dots"),)
    t1, classes, _ = np.array(found.clusters.rounds).T
    figures = (
        Curve(
            "Where each is found", dots, TIME, "Mode", yticks=ticks, ylim=(-0.5, len(ticks) - 0.5)
        ),
        Curve("Clustering", (Series(t1, classes),), "Threshold t1", "Classes"),
    )
    return Page("Over time", figures)


ANALYSIS = Analysis(
    name="spatial-ica",
    purpose="Recurring head maps: spatial ICA, clustered into modes",
    group="Components",
    params=Params,
    finish=finish,
    kinds=BRAIN_KINDS,
    skip_bad=True,
    view_span=60.0,
)
