"""FieldTrip's raw data structure."""

import re
from dataclasses import replace

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.naming import kind_of_type, make_channels, with_kind
from biotui.formats.readers.arrays.bare import planes
from biotui.formats.readers.arrays.tree import (
    Matrix,
    Node,
    items,
    lookup,
    numbers,
    scalar,
    word,
    words,
)
from biotui.formats.sensors.frames import from_nose_first, oriented, with_positions
from biotui.formats.timing import Gaps, runs_between, times_of
from biotui.model.channel import Event, Run
from biotui.model.recording import Recording
from compute.arrays import Array

_NOSE_FIRST = re.compile(r"ctf|4d|bti|als|eeglab|yokogawa|ricoh|kit")


def fits(node: Node) -> bool:
    trials = items(lookup(node, "trial"))
    whole = bool(trials) and all(isinstance(trial, Matrix) for trial in trials)
    return whole and bool(words(lookup(node, "label")))


def read(opening: Opening, data: Node) -> Recording:
    labels, trials = words(lookup(data, "label")), items(lookup(data, "trial"))
    if len(labels) not in trials[0].plane or len(trials[0].shape) > 2:
        raise opening.error(
            f"its {len(labels)} labels do not fit trials of shape {trials[0].shape}; "
            "convert it with ft_checkdata(data, 'datatype', 'raw')"
        )
    source = planes(opening, trials, trials[0].plane.index(len(labels)))
    sfreq = opening.rate(_rate(data))
    header, grad, elec = (lookup(data, name) for name in ("hdr", "grad", "elec"))
    # FieldTrip fills in volts for all electrodes, which is true only of MEG systems' files. And
    # it rewrites a gradiometer's unit with the coils' unit of length, but not its data.
    units = _by_label(elec if grad else None, "chanunit") | _by_label(grad, "chanunit")
    units = {label: re.sub("^T/[cm]m$", "T/m", unit) for label, unit in units.items()}
    units |= _by_label(header, "chanunit", labels)
    types = _by_label(elec, "chantype") | _by_label(grad, "chantype")
    types |= _by_label(header, "chantype", labels)
    n = source.starts[-1]
    channels = make_channels(labels, [units.get(label, "") for label in labels], sfreq, n)
    breaks = runs_between(_gaps(data, source.starts, sfreq), n, sfreq)
    channels = [
        replace(with_kind(c, kind_of_type(types.get(label, ""), c.unit)), breaks=breaks)
        for c, label in zip(channels, labels, strict=True)
    ]
    placed = with_positions(with_positions(channels, _positions(grad)), _positions(elec))
    rec = Recording(placed, source, format="FieldTrip")
    return rec.with_events(_trial_events(data, source.starts, breaks, sfreq))


def _trial_events(
    data: Node, starts: list[int], breaks: tuple[Run, ...], sfreq: float
) -> list[Event]:
    """An event at each trial's time zero, labelled from the first column of `trialinfo`."""
    axes, n = [numbers(axis).ravel() for axis in items(lookup(data, "time"))], len(starts) - 1
    if n < 2 or len(axes) != n:
        return []
    info = numbers(lookup(data, "trialinfo"))
    codes = info.reshape(n, -1)[:, 0] if info.size and n in (len(info), info.size) else None
    onsets = times_of(np.array(starts[:-1]), breaks, sfreq).tolist()
    return [
        Event(
            onset + round(-axis[0] / (axis[1] - axis[0])) / sfreq,
            0.0,
            "trial" if codes is None else f"{codes[i]:.15g}",
        )
        for i, (onset, axis) in enumerate(zip(onsets, axes, strict=True))
        if len(axis) > 1 and axis[0] <= 0 <= axis[-1] and axis[0] < axis[1]
    ]


def _rate(data: Node) -> float | None:
    if stated := scalar(lookup(data, "fsample")):
        return stated
    for times in items(lookup(data, "time"))[:1]:
        if len(values := numbers(times).ravel()) > 1 and (span := values[-1] - values[0]) > 0:
            return float(f"{(len(values) - 1) / span:.10g}")
    return scalar(lookup(lookup(data, "hdr"), "fs"))


def _by_label(part: Node, name: str, default: list[str] | None = None) -> dict[str, str]:
    values, labels = words(lookup(part, name)), words(lookup(part, "label")) or default or []
    pairs = zip(labels, values, strict=True) if len(labels) == len(values) else ()
    return {label: value for label, value in pairs if value not in ("", "unknown")}


def _gaps(data: Node, starts: list[int], sfreq: float) -> Gaps:
    """Trials lie where `sampleinfo` says that they were cut from, or else end to end."""
    spans = np.nan_to_num(numbers(lookup(data, "sampleinfo")))
    if spans.shape != (len(starts) - 1, 2):
        return dict.fromkeys(starts[1:-1], 0.0)
    return dict(
        zip(starts[1:-1], ((spans[1:, 0] - spans[:-1, 1] - 1) / sfreq).tolist(), strict=True)
    )


def _positions(sensors: Node) -> dict[str, Array]:
    labels = words(lookup(sensors, "label"))
    points = numbers(lookup(sensors, "chanpos", "elecpos", "pnt"))
    if points.ndim != 2 or points.shape[1] != 3 or len(points) < len(labels):
        return {}
    system = word(lookup(sensors, "coordsys")) or word(lookup(sensors, "type"))
    if _NOSE_FIRST.match(system.lower()):
        points = from_nose_first(points)
    return oriented(dict(zip(labels, points, strict=False)))
