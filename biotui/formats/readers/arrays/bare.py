"""A plain matrix, with whatever labels, units and rate lie beside it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from biotui.formats.combine import Part, ScaledSource, combined
from biotui.formats.declaration import Opening
from biotui.formats.files import beside, read_small
from biotui.formats.limits import MAX_EVENTS
from biotui.formats.naming import make_channels, unique_names, with_kind
from biotui.formats.readers.arrays.tree import (
    Matrix,
    Node,
    PlanesSource,
    lookup,
    numbers,
    scalar,
    word,
    words,
)
from biotui.formats.sensors.frames import with_positions
from biotui.formats.tables.cells import to_number
from biotui.formats.tables.encoding import decode_text
from biotui.formats.tables.times import DAY, counted_in_days
from biotui.formats.timeline import zone_detail
from biotui.formats.timing import find_beat, runs_between
from biotui.model.channel import KINDS, Channel, Event, Run
from biotui.model.recording import Piece, Recording
from biotui.model.text import plain

Scopes = Sequence[Mapping[str, Node]]
_RATES = (
    "sfreq",
    "fs",
    "srate",
    "fsample",
    "samplingrate",
    "samplerate",
    "samplingfrequency",
    "samplingfreq",
    "sampfreq",
    "sr",
    "rate",
)
_FACTORS = ("gain", "scale", "scalefactor", "scaling", "conversion")
_LABELS = (
    "labels",
    "label",
    "chnames",
    "channelnames",
    "channames",
    "chanlabels",
    "channellabels",
    "channels",
    "chans",
    "chan",
    "electrodes",
    "names",
)


def stated_rate(scopes: Scopes) -> float | None:
    return next(filter(None, (scalar(lookup(s, name)) for s in scopes for name in _RATES)), None)


def read(opening: Opening, trials: list[Matrix], scopes: Scopes, name: str) -> Recording:
    plane = trials[0].plane
    if info := _physiobank_info(opening, min(plane)):
        return _from_physiobank(opening, trials[0], *info)
    labels = _texts(scopes, _LABELS, plane)
    axis = _channel_axis(opening, plane, len(labels))
    n = plane[axis]
    source = planes(opening, trials, axis)
    gaps = dict.fromkeys(source.starts[1:-1], 0.0)
    stated = stated_rate(scopes)
    stamps = numbers(_first(scopes, "t", "time", "times", "timestamps")).ravel()
    if len(stamps) == source.starts[-1] and np.all(np.abs(stamps) < 1e15):
        if counted_in_days(stamps[0]) and np.ptp(stamps) < 1e-5 * len(stamps):
            stamps = (stamps - stamps[0]) * DAY  # MATLAB's datenum.
        beat = find_beat(stamps)
        # Only stamps that cannot be milliseconds or sample numbers give a rate.
        if beat and not beat.irregular and beat.step < 0.1:
            gaps = beat.gaps(stamps) | gaps
            measured = beat.rate(len(stamps), stamps[-1] - stamps[0], gaps)
            if stated and measured and abs(measured / stated - 1) > 0.02:
                opening.warn(f"the file says {stated:g} Hz, but its stamps give {measured:.5g} Hz")
            stated = stated or measured
    sfreq = opening.rate(stated)
    _warn_of_unused(opening, scopes, source, n, sfreq)
    if len(labels) != n:
        labels = [name if n == 1 and name.lower() not in ("data", "val", "x") else ""] * n
    units = _texts(scopes, ("units", "unit"), (n, 1)) or [""]
    channels = make_channels(labels, units * (n // len(units)), sfreq, source.starts[-1])
    breaks = runs_between(gaps, source.starts[-1], sfreq)
    described = _described([replace(c, breaks=breaks) for c in channels], scopes)
    rec = Recording(described, source, details=_start(scopes[-1]))
    return rec.with_events(_events(scopes[-1], opening.stretch))


def _warn_of_unused(
    opening: Opening, scopes: Scopes, source: PlanesSource, n: int, sfreq: float
) -> None:
    """Of what a matrix may hold that no convention settles."""
    if sfreq > 1e5:
        opening.warn(f"{sfreq:g} Hz is an unlikely rate; give the right one with --sfreq")
    factors = {name: numbers(_first(scopes, name)).ravel() for name in _FACTORS}
    stated = [
        name for name, values in factors.items() if len(values) in (1, n) and any(values != 1)
    ]
    if stated and not opening.options.scale:
        opening.warn(
            f"the file's {stated[0]} of {factors[stated[0]][0]:g} was not applied; "
            "if the values need it, give the factor with --scale"
        )
    if n > 1 and (size := min(source.starts[1], 64)) > 16:
        steps = np.diff(source.read([0], Piece(0, size, Run(0, size, 0)))[0])
        if any(np.allclose(steps * sfreq, second, rtol=0.01) for second in (1, 1000)):
            opening.warn("the first channel rises as time does, and may be no signal")


def read_channels(
    opening: Opening, group: Mapping[str, Matrix], top: Mapping[str, Node]
) -> Recording:
    opening.check_channels(len(group))
    alone = replace(opening, options=replace(opening.options, order=None), alone=False)
    recs = [read(alone, [matrix], [matrix.attributes], name) for name, matrix in group.items()]
    names = unique_names(rec.channels[0].name for rec in recs)
    channels = [replace(rec.channels[0], name=name) for rec, name in zip(recs, names, strict=True)]
    parts = [Part(rec.source, rec.channels, 0.0) for rec in recs]
    return replace(combined(parts, channels), details=_start(top)).with_events(_events(top))


def planes(opening: Opening, trials: Sequence[Matrix], axis: int) -> PlanesSource:
    opening.check_channels(trials[0].plane[axis])
    if len({trial.plane[axis] for trial in trials}) > 1:
        raise opening.error("its trials differ in their number of channels; save them apart")
    if sum(trial.n_planes for trial in trials) > MAX_EVENTS:
        raise opening.error(f"more than {MAX_EVENTS} trials; save channels x samples")
    return PlanesSource(trials, axis)


def _channel_axis(opening: Opening, plane: tuple[int, ...], n_labels: int) -> int:
    if opening.options.order and min(plane) > 1:
        return 0 if opening.options.order == "by-channel" else 1
    for n in (n_labels, opening.options.n_channels):
        if n in plane:
            return plane.index(n)
    return int(plane[1] < plane[0])


def _first(scopes: Scopes, *names: str) -> Node:
    return next((node for s in scopes if (node := lookup(s, *names)) is not None), None)


def _texts(scopes: Scopes, names: Sequence[str], counts: Sequence[int]) -> list[str]:
    found = (words(lookup(scope, name)) for scope in scopes for name in names)
    return next((texts for texts in found if len(texts) in counts), [])


def _described(channels: list[Channel], scopes: Scopes) -> tuple[Channel, ...]:
    """With the kinds, marks and positions that biotui's own exports hold."""
    n = len(channels)
    if kinds := _texts(scopes, ("kinds", "kind"), (n,)):
        channels = [
            with_kind(c, k if k in KINDS else None) for c, k in zip(channels, kinds, strict=True)
        ]
    # Other programs list the numbers of the bad channels under this name.
    if len(bad := numbers(_first(scopes[:2], "bad")).ravel()) == n and set(bad) <= {0, 1}:
        channels = [replace(c, bad=bool(flag)) for c, flag in zip(channels, bad, strict=True)]
    points = np.atleast_2d(numbers(_first(scopes, "positions", "position")))
    if points.shape != (n, 3):
        return tuple(channels)
    named = {channel.name: point for channel, point in zip(channels, points, strict=True)}
    return with_positions(channels, named)


def _start(top: Mapping[str, Node]) -> dict[str, str]:
    text = word(lookup(top, "start"))
    try:
        date = datetime.fromisoformat(text)
    except ValueError:
        return {}
    if ":" not in text:  # A number of eight digits passes for a date too.
        return {}
    ahead = date.utcoffset()
    zone = zone_detail(None if ahead is None else ahead.total_seconds())
    return {"start": date.replace(tzinfo=None).isoformat(" "), **zone}


def _events(top: Mapping[str, Node], stretch: float = 1.0) -> list[Event]:
    table = lookup(top, "events")

    def column(name: str) -> Node:
        return lookup(table, name) if isinstance(table, dict) else lookup(top, f"event{name}s")

    onsets, durations = (numbers(column(name)).ravel().tolist() for name in ("onset", "duration"))
    labels, channels = words(column("label")), words(column("channel")) or [""] * len(onsets)
    rows = zip(onsets, durations or [0.0] * len(onsets), labels, channels, strict=False)
    return [
        Event(at * stretch, span * stretch, plain(label), plain(c) or None)
        for at, span, label, c in rows
    ]


def _physiobank_info(opening: Opening, n: int) -> tuple[float | None, list[list[str]]] | None:
    """The rate and the rows of the `.info` file that comes with PhysioBank's MATLAB export."""
    if not (path := beside(opening.path, opening.path.stem + ".info")):
        return None
    text = decode_text(read_small(path))
    rows = [line.split("\t")[1:] for line in re.findall(r"(?m)^\d+(?:\t[^\t\n]*){4}", text)]
    rate = re.search(r"Sampling frequency: *([\d.]+)", text)
    return (to_number(rate[1]) if rate else None, rows) if len(rows) == n else None


def _from_physiobank(
    opening: Opening, matrix: Matrix, rate: float | None, rows: list[list[str]]
) -> Recording:
    source = planes(opening, [matrix], matrix.plane.index(len(rows)))
    labels, gains, bases, units = zip(*rows, strict=True)
    # As everywhere in WFDB, a gain of zero stands for 200.
    factors = 1 / np.array([to_number(gain) or 200.0 for gain in gains])
    offsets = -factors * np.array([to_number(base) or 0.0 for base in bases])
    channels = make_channels(labels, units, opening.rate(rate), source.starts[-1])
    return Recording(tuple(channels), ScaledSource(source, factors, offsets, missing=-32768))
