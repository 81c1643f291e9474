"""Handing a night to YASA's classifier (Vallat and Walker, 2021)."""

import logging
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from biotui.analyses.job import Job
from biotui.model.channel import Channel
from biotui.model.extras import require
from biotui.model.hypnogram import EPOCH
from biotui.model.text import count, length
from biotui.model.units import number, split_unit
from biotui.steps import apply_steps
from compute.arrays import Array
from compute.sleep.statistics import STAGES
from compute.undefined import Undefined

RATE = 100
"""Hz: the classifier's own."""
_CENTRAL = ("c4", "c3", "cz", "f4", "f3", "fz")
_USUAL_MICROVOLTS = 2.0, 150.0
"""The range in which the interquartile range of a page of scalp EEG lies."""


def central_channel(channels: tuple[Channel, ...]) -> Channel:
    """The classifier was trained on C4 against the left mastoid."""

    def rank(channel: Channel) -> int:
        words = re.findall(r"[a-z]+\d*", channel.name.lower())
        return next((i for i, name in enumerate(_CENTRAL) if name in words), len(_CENTRAL))

    return min(channels, key=rank)


def read_pages(job: Job[Any], channel: Channel, edges: Array) -> Array:
    """Pages x samples at `RATE`, in the channel's unit."""
    rec = apply_steps(job.rec, [f"resample:{RATE}"])
    index, first, n = rec.index(channel.name), round(edges[0] * RATE), round(EPOCH * RATE)
    pages = np.empty((len(edges) - 1, n))
    for top in range(0, len(pages), 60):
        job.progress(top / len(pages), f"reading {channel.name}")
        part = pages[top : top + 60]
        part[:] = rec.samples([index], first + top * n, first + top * n + part.size).reshape(-1, n)
    return pages


def scorable(pages: Array) -> Array:
    """The pages of which more than half is there and moves."""
    slack = 1e-9 * np.fmax.reduce(np.abs(pages), axis=1, keepdims=True)
    return (np.abs(np.diff(pages)) > slack).mean(axis=1) > 0.5


def classify(
    job: Job[Any],
    channels: Mapping[str, Channel],
    eeg: Array,
    edges: Array,
    metadata: dict[str, Any],
) -> tuple[Array, dict[str, Channel]]:
    """Pages x `STAGES`: the probabilities, or NaN. Also the `channels` that went in, by kind."""
    yasa = require("yasa", "sleep", "sleep-stages")
    import mne

    kept, used, rows = scorable(eeg), {}, []
    if not kept.any():
        raise Undefined(f"{channels['eeg'].name} is flat or missing in every page")
    for kind, channel in channels.items():
        pages = eeg[kept] if kind == "eeg" else read_pages(job, channel, edges)[kept]
        if kind != "eeg" and (scorable(pages).mean() < 0.5 or channel.sfreq < 50):
            job.warn(f"{channel.name} is too slow, or mostly flat or missing, and is not used")
            continue
        if channel.sfreq <= 80:
            job.warn(f"{channel.name} has {channel.sfreq:g} Hz; the model was made for over 80")
        used[kind] = channel
        rows.append(1e-6 * _in_microvolts(job, channel, kind, _bridged(pages)).ravel())
    if not kept.all():
        job.warn(f"{count(int((~kept).sum()), 'page')} mostly flat, missing or bad: left unscored")
    if kept.sum() * EPOCH < 3600:
        job.warn(
            f"the model compares each page with its night, and has {length(kept.sum() * EPOCH)}"
        )
    job.progress(0.5, "staging")
    logging.getLogger("yasa").setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        raw = mne.io.RawArray(rows, mne.create_info(list(used), RATE, list(used)))
        names = {f"{kind}_name": kind for kind in used}
        found = yasa.SleepStaging(raw, **names, metadata=metadata or None).predict().proba
    probabilities = np.full((len(eeg), len(STAGES)), np.nan)
    probabilities[kept] = found[["WAKE", *STAGES[1:]]].to_numpy()
    return probabilities, used


def _bridged(pages: Array) -> Array:
    x = pages.ravel()
    known = np.isfinite(x)
    if known.all():
        return pages
    return np.interp(np.arange(len(x)), np.flatnonzero(known), x[known]).reshape(pages.shape)


def _in_microvolts(job: Job[Any], channel: Channel, kind: str, pages: Array) -> Array:
    """The model reads amplitudes, so a unit matters."""
    factor, base = split_unit(channel.unit) or (1e-6, "")
    pages = pages * (factor / 1e-6)
    slow_free = pages.reshape(len(pages), -1, 2 * RATE)
    size = float(np.median(np.subtract(*np.percentile(slow_free[::4], [75, 25], axis=2))))
    usual = kind != "eeg" or _USUAL_MICROVOLTS[0] < size < _USUAL_MICROVOLTS[1]
    if not usual:
        job.warn(
            f"{channel.name} swings by {number(size)} µV, which no scalp EEG does, and the stages "
            "depend on it; correct that with --scale or --unit"
        )
    elif base != "V":
        job.warn(f"{channel.name} has no unit of voltage and is taken as µV; --unit sets it")
    return pages
