"""The subjects of a study side by side, each counted from its own sleep onset."""

import os
from dataclasses import dataclass, field, replace

import numpy as np

from biotui.model.channel import Channel
from biotui.model.figures import Heads, Image, Page, Series
from biotui.model.geometry import scale_groups
from biotui.model.labels import normalise
from biotui.model.result import Result
from biotui.model.text import clock, count
from biotui.study.file import Study
from biotui.study.groups import some
from biotui.study.measures import mean
from biotui.study.tidy import short_names
from compute.arrays import Array

_REACH = 600.0
"""Seconds shown on each side of the onset, at most."""
_MOMENTS = ("−2 min", "onset", "+2 min")
_ON_A_PAGE = 4
_MOST_MAPS = 12
_LAG = "From the onset (min)"


@dataclass(frozen=True, eq=False)
class Aligned:
    pages: list[Page] = field(default_factory=list)
    arrays: dict[str, Array] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def align_onsets(study: Study, channels: tuple[Channel, ...]) -> Aligned:
    """Theta occupancy around the onsets of the study's `sleep-onset`; empty if it has none."""
    task = study.task_of("sleep-onset")
    names = short_names([record.file for record in study.records])
    found: dict[str, Result] = {}
    awake = []
    for record in (record for record in study.records if task in record.stamps):
        result = study.result(record, task)
        if result.summary.get("onset") is None:
            awake.append(os.path.basename(record.file))
        else:  # Without its pages and other maps, as a night has many.
            found[names[record.file]] = replace(
                result, pages=(), maps={"theta": result.maps["theta"]}
            )
    if not found:
        return Aligned()
    step = min(result.window for result in found.values())
    lags = (np.arange(-round(_REACH / step), round(_REACH / step)) + 0.5) * step
    theta = np.array([_matched(r, _around(r, lags), channels) for r in found.values()])
    held = np.flatnonzero(np.isfinite(theta).any(axis=(0, 1)))
    if not held.size:
        return Aligned()
    lags, theta = lags[held[0] : held[-1] + 1], theta[..., held[0] : held[-1] + 1]
    heads = np.array([_matched(r, r.arrays["onset_maps"].T, channels).T for r in found.values()])
    onsets = [result.summary["onset"] for result in found.values()]
    return Aligned(
        [*_map_pages(list(found), onsets, channels, lags, theta), _head_page(list(found), heads)],
        {"onset_lags": lags, "onset_theta": theta, "onset_maps": heads, "onsets": np.array(onsets)},
        [f"not aligned, for lack of an onset: {some(awake)}"] if awake else [],
    )


def _around(result: Result, lags: Array) -> Array:
    """Channels x lags: the window that holds each moment."""
    times = result.summary["onset"] + lags
    columns = (np.searchsorted(result.times, times, "right") - 1).clip(0)
    within = (times >= result.times[columns]) & (times < result.times[columns] + result.window)
    return np.where(within, result.maps["theta"].values[:, columns], np.nan)


def _matched(result: Result, values: Array, channels: tuple[Channel, ...]) -> Array:
    """The rows of `values` in the order of the study's `channels`; NaN if absent or bad."""
    rows = {key: i for i, c in enumerate(result.channels) for key in (normalise(c.name), c.name)}
    matched = np.full((len(channels), values.shape[1]), np.nan)
    for i, channel in enumerate(channels):
        row = rows.get(channel.name, rows.get(normalise(channel.name)))
        if row is not None and not result.channels[row].bad:
            matched[i] = values[row]
    return matched


def _map_pages(
    names: list[str], onsets: list[float], channels: tuple[Channel, ...], lags: Array, theta: Array
) -> list[Page]:
    rows = [i for kind in scale_groups(channels) for i in kind if np.isfinite(theta[:, i]).any()]
    labels = [channels[i].name for i in rows]
    limits = 0.0, float(np.nanpercentile(theta, 99)) or 1.0

    def image(title: str, values: Array, named: list[str]) -> Image:
        onset = Series(np.zeros(2), np.array([-0.49, len(named) - 0.51]))
        y = np.arange(len(named), dtype=float)
        return Image(
            title, values, lags / 60, y, _LAG, "", limits=limits, overlays=(onset,), rows=(*named,)
        )

    note = f"Theta occupancy (runs 8-14) of {count(len(names), 'recording')} with an onset"
    means = (
        image("Each subject, mean of the channels", mean(theta, axis=1), names),
        image("Each channel, mean of the subjects", mean(theta)[rows], labels),
    )
    own = [
        image(f"{name}, onset at {clock(onset)}", values[rows], labels)
        for name, onset, values in zip(names[:_MOST_MAPS], onsets, theta, strict=False)
    ]
    pages = [Page("Aligned at the onset", means, 1, note)]
    for i in range(0, len(own), _ON_A_PAGE):
        shown = tuple(own[i : i + _ON_A_PAGE])
        pages.append(Page(f"Onsets, from {names[i]}", shown, 1 + (len(shown) > 3), note))
    return pages


def _head_page(names: list[str], heads: Array) -> Page:
    if len(names) > 1:
        names, heads = ["Mean", *names], np.concatenate([mean(heads)[None], heads])
    figure = Heads(
        "Theta occupancy over 20 s",
        heads.reshape(-1, heads.shape[-1]),
        tuple(name for name in names for _ in _MOMENTS),
        notes=_MOMENTS * len(names),
        together=len(_MOMENTS),
    )
    return Page("Heads around the onset", (figure,))
