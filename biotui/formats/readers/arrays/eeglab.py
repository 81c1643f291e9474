"""EEGLAB datasets: a `.set` file, with the samples inside or in a `.fdt` file beside it."""

import math
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile, beside
from biotui.formats.naming import kind_of_type, make_channels, untyped_kind, with_kind
from biotui.formats.readers.arrays.bare import planes
from biotui.formats.readers.arrays.tree import (
    Matrix,
    Node,
    StoredMatrix,
    items,
    lookup,
    numbers,
    scalar,
    word,
)
from biotui.formats.samples import SampleType
from biotui.formats.sensors.frames import from_nose_first, from_polar, oriented, with_positions
from biotui.formats.timing import runs_between, times_of
from biotui.model.channel import KINDS, Channel, Event
from biotui.model.recording import Recording
from biotui.model.text import plain
from compute.arrays import Array

_BOUNDARY = ("boundary", "-99")
"""The second where event types are numbers, as in ERPLAB."""
_QUARTER_TURNS = {"+X": 0, "+Y": 1, "-X": 2, "-Y": 3}


def fits(node: Node) -> bool:
    named = isinstance(node, dict) and {"srate", "nbchan"} <= node.keys()
    return named and isinstance(node.get("data"), Matrix | str)


def read(opening: Opening, dataset: Node) -> Recording:
    n = int(scalar(dataset["nbchan"]) or 0)
    opening.check_channels(n)
    matrix = dataset["data"] if isinstance(dataset["data"], Matrix) else _fdt(opening, dataset, n)
    if n not in matrix.plane:
        raise opening.error(
            f"its data of shape {matrix.shape} lack the {n} channels; save it again"
        )
    source = planes(opening, [matrix], matrix.plane.index(n))
    sfreq, n_samples = opening.rate(scalar(dataset["srate"])), source.starts[-1]
    places = (items(lookup(dataset, "chanlocs")) + [None] * n)[:n]
    labels = [word(lookup(place, "labels")) for place in places]
    # EEGLAB works in microvolts throughout, and does not store the unit.
    units = [word(lookup(place, "unit")) or "µV" for place in places]
    channels = make_channels(labels, units, sfreq, n_samples)
    names = dict[float | None, str](enumerate((channel.name for channel in channels), 1))
    noted = [
        (
            latency - 1,
            scalar(lookup(event, "duration")) or 0.0,
            word(lookup(event, "type")),
            names.get(scalar(lookup(event, "channel"))),
        )
        for event in items(lookup(dataset, "event"))
        if (latency := scalar(lookup(event, "latency"))) is not None and abs(latency) < 1e15
    ]
    # A boundary lies between two samples, and its duration is what was cut out there.
    gaps = {math.ceil(at): cut / sfreq for at, cut, label, _ in noted if label.lower() in _BOUNDARY}
    breaks = runs_between(dict.fromkeys(source.starts[1:-1], 0.0) | gaps, n_samples, sfreq)
    onsets = times_of(np.array([at for at, *_ in noted]), breaks, sfreq).tolist()
    events = [
        Event(onset, span / sfreq, plain(label), name)
        for onset, (_, span, label, name) in zip(onsets, noted, strict=True)
    ]
    extras = lookup(dataset, "etc")
    typed = isinstance(extras, dict) and "biotui" in extras
    channels = [
        replace(
            with_kind(c, _kind(place, c, typed)),
            breaks=breaks,
            bad=word(lookup(place, "status")) == "bad",
        )
        for c, place in zip(channels, places, strict=True)
    ]
    turns = _QUARTER_TURNS.get(word(lookup(lookup(dataset, "chaninfo"), "nosedir")), 0)
    points = {c.name: _position(place, turns) for c, place in zip(channels, places, strict=True)}
    placed = with_positions(channels, oriented(points))
    return Recording(placed, source, format="EEGLAB", details=_start(extras)).with_events(events)


def _fdt(opening: Opening, dataset: Node, n: int) -> Matrix:
    path = beside(opening.path, opening.path.stem + ".fdt", dataset["data"])
    if path is None:
        raise opening.error(
            f"its data file {dataset['data']} is missing; put it in the same folder"
        )
    file = DataFile.at(path)
    points, trials = (int(scalar(lookup(dataset, key)) or 1) for key in ("pnts", "trials"))
    held = file.size // (4 * n)
    if held != points * trials:
        opening.warn(f"the dataset says {points * trials} samples; {path.name} holds {held}")
    shape = (held // points, points, n) if trials > 1 and points > 0 else (held, n)
    if not math.prod(shape):
        raise opening.error(f"its data file {path.name} holds no samples; copy it again")
    if path.suffix.lower() == ".dat":  # The old layout, one channel after another.
        return StoredMatrix(
            stored_shape=(n, held), store=file, offset=0, type=SampleType("float32")
        )
    return StoredMatrix(
        stored_shape=shape, fortran=True, store=file, offset=0, type=SampleType("float32")
    )


def _kind(place: Node, channel: Channel, typed: bool) -> str:
    """Whatever is neither typed nor named as something else is EEG."""
    stated = kind_of_type(word(lookup(place, "type")), channel.unit)
    if typed and (own := word(lookup(place, "type")).lower()) in KINDS:
        return own
    return untyped_kind(channel) if stated is None or stated == "eeg" else stated


def _start(extras: Node) -> dict[str, str]:
    """`etc.T0`, as BioSig leaves it."""
    try:
        year, month, day, hour, minute, second = numbers(lookup(extras, "t0")).ravel().tolist()
        start = datetime(int(year), int(month), int(day), int(hour), int(minute))
        return {"start": (start + timedelta(seconds=second)).isoformat(" ")}
    except (ValueError, OverflowError):
        return {}


def _position(place: Node, turns: int) -> Array:
    x, y, z, theta, radius = (scalar(lookup(place, k)) for k in ("x", "y", "z", "theta", "radius"))
    reach = scalar(lookup(place, "sphradius"))
    if x is not None and y is not None and z is not None:
        point = from_nose_first(np.array([x, y, z]))
    # MNE writes zeros for all angles and radii of a channel that has no place.
    elif theta is not None and radius is not None and (radius or reach != 0):
        point = from_polar(theta, radius)
    else:
        return np.full(3, np.nan)
    for _ in range(turns):
        point = np.array([point[1], -point[0], point[2]])
    return point
