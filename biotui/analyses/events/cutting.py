"""From a job's settings to its epochs."""

from dataclasses import replace
from typing import Any

import numpy as np

from biotui.analyses.events.conditions import choose_conditions
from biotui.analyses.events.epochs import Epochs
from biotui.analyses.events.own_trials import own_trials
from biotui.analyses.events.responses import on_the_head
from biotui.analyses.events.settings import EpochSettings, Interval, parse_baseline
from biotui.analyses.job import Job
from biotui.model.errors import BiotuiError
from biotui.model.units import split_unit
from biotui.steps.skipping import with_bad_spans
from compute.arrays import Array

MAX_TRIAL = 2**23
"""Samples in one trial, over all channels and conditions."""
_MEG = ("mag", "grad", "ref_meg")


def cut_epochs(job: Job[Any], usual: tuple[float, float]) -> Epochs:
    """The epochs of a job at one rate whose parameters hold `EpochSettings`.

    Where `tmin` or `tmax` is automatic, it is that of the file's own trials, or else `usual`.
    """
    params: EpochSettings = job.params
    lead = job.channels[0]
    own = own_trials(job.rec, lead)
    conditions, (low, high) = choose_conditions(job, own), usual
    if own and all(np.isin(c.onsets, [e.onset for e in own.events]).all() for c in conditions):
        shift = round(params.delay * lead.sfreq) / lead.sfreq
        low, high = own.tmin - shift, own.tmax - shift
    tmin = low if params.tmin is None else params.tmin
    tmax = high if params.tmax is None else params.tmax
    first, last = round(tmin * lead.sfreq), round(tmax * lead.sfreq)
    if last <= first:
        raise BiotuiError(
            f"{job.rec.name}: from {tmin:g} s to {tmax:g} s a trial has under two samples; "
            "raise --tmax or lower --tmin"
        )
    if (last - first) * len(job.channels) * len(conditions) > MAX_TRIAL:
        raise BiotuiError(
            f"{job.rec.name}: trials of {tmax - tmin:g} s are too large; --tmin and --tmax are in "
            "seconds: shorten them, choose fewer channels or add --pre resample:250"
        )
    rec, spans = job.rec, job.spans()
    if len(spans) and any(condition.of_artefacts for condition in conditions):
        job.warn("the trials are cut at artefacts, so they were not dropped for bad spans")
        rec, spans = with_bad_spans(rec, "keep"), spans[:0]
    moved = [replace(c, onsets=c.onsets + params.delay) for c in conditions]
    return Epochs(rec, job.channels, moved, first, last, None, _limits(job), spans, job.each)


def baseline_of(job: Job[Any], lags: Array) -> slice | None:
    """The lags of the baseline. An automatic one needs a lag before the event."""
    interval = parse_baseline(job.params.baseline)
    if interval is None or (job.params.automatic_baseline and lags[0] >= 0):
        return None
    return lags_within(lags, interval, "the baseline", "--baseline")


def measured_lags(job: Job[Any], lags: Array) -> slice:
    """The lags that the maps measure: by default all from the event on."""
    low, high = job.params.measure_from, job.params.measure_to
    if low is None and lags[0] < 0 < (lags[-1] if high is None else high):
        low = 0.0
    return lags_within(lags, (low, high), "the measured window", "--measure-from or --measure-to")


def lags_within(lags: Array, interval: Interval, what: str, flag: str) -> slice:
    """Both limits are included, and may lie up to a step beyond the trial."""
    low = lags[0] if interval[0] is None else interval[0]
    high = lags[-1] if interval[1] is None else interval[1]
    if interval == (None, 0.0):
        high = min(high, lags[-1])
    step = lags[1] - lags[0] + 1e-9
    inside = np.flatnonzero((lags >= low) & (lags <= high))
    if not len(inside) or low < lags[0] - step or high > lags[-1] + step:
        fault = "reaches beyond" if len(inside) else "holds no sample of"
        raise BiotuiError(
            f"{what}, {low:g} to {high:g} s, {fault} the trial, {lags[0]:.3g} to {lags[-1]:.3g} s; "
            f"change {flag}, --tmin or --tmax"
        )
    return slice(int(inside[0]), int(inside[-1]) + 1)


def focus_row(job: Job[Any], effect: Array) -> int:
    """The channel that `--focus` names, else the good one of the main kind with most `effect`."""
    if job.params.focus is not None:
        name = job.rec.channel(job.params.focus).name
        if name not in (names := [channel.name for channel in job.channels]):
            raise BiotuiError(f"focus: {name!r} is not analysed; add it to --channels")
        return names.index(name)
    return max(on_the_head(job.channels), key=np.nan_to_num(np.abs(effect)).__getitem__)


def _limits(job: Job[Any]) -> Array | None:
    """`reject` is for the EEG; where none was chosen, for whatever else is not MEG."""
    params, kinds = job.params, {channel.kind for channel in job.channels}
    electric = kinds & {"eeg", "ieeg"} or kinds.difference(_MEG)
    limits = np.full(len(job.channels), np.inf)
    for flag, amount, judged, (size, base), spelled in (
        ("--reject", params.reject, electric, (1e-6, "V"), "µV"),
        ("--reject-mag", params.reject_mag, {"mag"}, (1e-15, "T"), "fT"),
        ("--reject-grad", params.reject_grad, {"grad"}, (1e-13, "T/m"), "fT/cm"),
    ):
        if not amount:
            continue
        rows = [i for i, c in enumerate(job.channels) if c.kind in judged and not c.bad]
        if not rows:
            job.warn(f"{flag} has no effect, as no good channel of its kind was chosen")
        for row in rows:
            unit = split_unit(job.channels[row].unit)
            if unit and unit[1] == "T" and base == "T/m":  # An axial gradiometer.
                limits[row] = amount * 1e-15 / unit[0]
            elif unit and unit[1] == base:
                limits[row] = amount * (size / unit[0])
            else:
                limits[row] = amount
                job.warn(f"{flag} took values of no known unit for {spelled}; --unit states it")
    return limits if np.isfinite(limits).any() else None
