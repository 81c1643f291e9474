"""Signals as an EEGLAB dataset. (eeglabio needs all the samples in memory.)"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from biotui.export.excerpt import Excerpt
from biotui.export.joined import Joined, in_microvolts
from biotui.model.channel import Channel
from biotui.store.hdf5 import storable
from biotui.version import __version__

_EMPTY = np.zeros((0, 0))
# EEGLAB's functions expect every field of a dataset to be there.
_UNUSED = "times icaact icawinv icasphere icaweights icachansind urchanlocs urevent epoch session"
_UNNAMED = "filepath subject group condition comments history splinefile icasplinefile"
_PLACE = ("X", "Y", "Z", "sph_theta", "sph_phi", "sph_radius", "theta", "radius")


def write_eeglab(excerpt: Excerpt, path: Path) -> None:
    """The dataset at `path`, with its samples in the `.fdt` beside it."""
    from scipy.io import savemat

    joined = Joined(excerpt.at_one_rate("an EEGLAB dataset has one rate"))
    channels, data, n = joined.excerpt.channels, path.with_suffix(".fdt"), joined.rows[-1]
    etc: dict[str, Any] = {"biotui": __version__}
    if date := excerpt.date:
        etc["T0"] = np.array(date.timetuple()[:6], float) + np.eye(6)[5] * date.microsecond / 1e6
    dataset = {
        **dict.fromkeys(_UNUSED.split(), _EMPTY),
        **dict.fromkeys(_UNNAMED.split(), ""),
        "setname": storable(path.stem),
        "filename": storable(path.name),
        "data": storable(data.name),
        "datfile": storable(data.name),
        "comments": storable(" ".join(excerpt.rec.origin.steps)),
        "nbchan": float(len(channels)),
        "trials": 1.0,
        "pnts": float(n),
        "srate": float(joined.sfreq),
        "xmin": 0.0,
        "xmax": (n - 1) / joined.sfreq,
        "ref": "common",
        "chanlocs": _structs(list(map(_location, channels))),
        "chaninfo": {"nosedir": "+X"},
        "event": _structs(_events(joined)),
        "etc": etc,
        "saved": "yes",
    }
    savemat(path, {"EEG": dataset}, appendmat=False)
    joined.write_float32(data)
    if joined.breaks:
        excerpt.warnings.append("gaps are kept as boundary events; EEGLAB joins the stretches")
    if other := [c.name for c in channels if c.kind != "stim" and in_microvolts(c)[1] != "µV"]:
        excerpt.warnings.append(
            f"other programs take every channel of a dataset for microvolts, which {other[0]}"
            + (f" and {len(other) - 1} more are" if other[1:] else " is")
            + " not known to be in"
        )


def _location(channel: Channel) -> dict[str, Any]:
    place: list[Any] = [_EMPTY] * len(_PLACE)
    if channel.position:
        right, nose, up = (1000 * metres for metres in channel.position)
        azimuth = math.degrees(math.atan2(-right, nose))
        elevation = math.degrees(math.atan2(up, math.hypot(right, nose)))
        radius = math.hypot(right, nose, up)
        place = [nose, -right, up, azimuth, elevation, radius, -azimuth, 0.5 - elevation / 180]
    return {
        "labels": storable(channel.name),
        "type": {"ieeg": "SEEG"}.get(channel.kind, channel.kind.upper()),
        "unit": storable(in_microvolts(channel)[1]) or "n/a",
        "status": "bad" if channel.bad else "good",
        **dict(zip(_PLACE, place, strict=True)),
    }


def _events(joined: Joined) -> list[dict[str, Any]]:
    # A boundary lies between two samples, and its duration is what is missing there.
    found = [(row - 0.5, float(gap), "boundary", 0) for row, _, gap in joined.breaks]
    found += [(*joined.extent(e), storable(e.label), joined.number(e)) for e in joined.events]
    return [
        {"type": label, "latency": row + 1.0, "duration": float(length), "channel": float(channel)}
        for row, length, label, channel in sorted(found, key=lambda event: event[0])
    ]


def _structs(rows: list[dict[str, Any]]) -> Any:
    if not rows:
        return _EMPTY
    array = np.empty((1, len(rows)), [(name, object) for name in rows[0]])
    for n, row in enumerate(rows):
        array[0, n] = tuple(row.values())
    return array
