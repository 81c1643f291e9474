"""Giving the channels of one or several files the positions and the mesh in other files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import beside
from biotui.formats.sensors.frames import with_positions
from biotui.model.channel import BRAIN_KINDS, Channel
from biotui.model.errors import BiotuiError
from biotui.model.labels import normalise
from biotui.model.recording import Recording
from compute.arrays import Array


def side_of(path: Path) -> int | None:
    """0 for a file named as the left hemisphere's, 1 for the right's."""
    for name in (path.stem, path.parent.name):
        parts = set(re.split(r"[\W_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
        sides = [bool(parts & names) for names in ({"left", "lh", "l"}, {"right", "rh", "r"})]
        if sides[0] != sides[1]:
            return sides.index(True)
    return None


def place(opening: Opening, rec: Recording, half: int | None) -> Recording:
    """With the positions of the option, or else of a fitting file beside the recording.

    `half` says which half of a list for both hemispheres belongs to this file.
    """
    options = opening.options
    if options.positions:
        return _from_file(opening, rec, Path(options.positions), half, strict=opening.alone)
    unplaced = 2 * sum(c.position is not None for c in rec.channels) < len(_sensing(rec.channels))
    found = _beside(opening.path, "vertexes", "vertices") if unplaced else None
    if found and found != opening.path:
        try:
            return _from_file(opening, rec, found, half, strict=False)
        except BiotuiError as error:
            if options.faces:
                raise
            opening.warn(str(error))
    if options.faces and opening.alone:
        placed = [c.name for c in rec.channels if c.position is not None]
        return _with_faces(opening.of(Path(options.faces)), rec, list(placed))
    return rec


def place_by_name(opening: Opening, rec: Recording, path: Path) -> Recording:
    return _from_file(
        replace(opening, options=replace(opening.options, faces=None)), rec, path, None, False
    )


def _beside(path: Path, *kinds: str) -> Path | None:
    side = side_of(path)
    owners = [path.stem, *([("left", "right")[side]] if side is not None else [])]
    own = [f"{a}_{b}.mat" for o in owners for k in kinds for a, b in ((o, k), (k, o))]
    return beside(path, *own, *(f"{kind}.mat" for kind in kinds))


def _sensing(channels: Sequence[Channel]) -> list[Channel]:
    return [c for c in channels if c.kind in (*BRAIN_KINDS, "misc")]


def _from_file(
    opening: Opening, rec: Recording, path: Path, half: int | None, strict: bool
) -> Recording:
    from biotui.formats.sensors.files import read_sensors

    sensors = read_sensors(opening.of(path))
    owners = _by_name(rec.channels, sensors.names)
    points = {name: point for name, point in zip(owners, sensors.points, strict=False) if name}
    if sensors.names:
        points |= _between(rec.channels, sensors.names, sensors.points)
    if not points:
        owners = _by_order(rec.channels, sensors.names, len(sensors.points), half)
        points = {name: point for name, point in zip(owners, sensors.points, strict=False) if name}
        if points and sensors.names:
            opening.warn(f"no label in {path.name} is a channel's, so its order was used")
    if not points:
        if strict:
            raise BiotuiError(
                f"{path.name}: its {len(sensors.points)} positions fit the {len(rec.channels)} "
                f"channels of {opening.path.name} neither by name nor by number; give another file"
            )
        return rec
    rec = replace(rec, channels=with_positions(rec.channels, points))
    rec = replace(rec, details={**rec.details, "positions": path.name})
    if given := opening.options.faces:
        return _with_faces(opening.of(Path(given)), rec, owners)
    mesh = (
        None
        if sensors.names
        else beside(path, re.sub("vert(ex|ic)es", "faces", path.name, flags=re.I))
    )
    try:
        return _with_faces(opening.of(mesh), rec, owners) if mesh and mesh != path else rec
    except BiotuiError as error:
        opening.warn(str(error))
        return rec


def _by_name(channels: Sequence[Channel], names: Sequence[str]) -> list[str | None]:
    """For each sensor, the channel that bears its name."""
    keys = {normalise(c.name): c.name for c in reversed(channels)}
    exact = {c.name for c in channels}
    return [name if name in exact else keys.get(normalise(name)) for name in names]


def _between(channels: Sequence[Channel], names: Sequence[str], points: Array) -> dict[str, Array]:
    known = {normalise(name): point for name, point in zip(names, points, strict=True)}
    found = {}
    for channel in channels:
        sites = normalise(channel.name).split("-")
        if channel.bipolar and all(site in known for site in sites):
            ends = np.array([known[site] for site in sites])
            middle = ends.mean(axis=0)
            outward = np.linalg.norm(ends, axis=1).mean() / max(
                float(np.linalg.norm(middle)), 1e-12
            )
            found[channel.name] = middle * outward
    return found


def _by_order(
    channels: Sequence[Channel], names: Sequence[str], n: int, half: int | None
) -> list[str | None]:
    """For each sensor, the channel in the same place of a list that is as long."""
    rows = [
        i for i in range(n) if not (names and re.match("fid|[lr]pa$|nz$|nas", names[i].lower()))
    ]
    kinds = [("mag", "grad"), ("eeg",), BRAIN_KINDS]
    lists = [
        list(channels),
        _sensing(channels),
        *([c for c in channels if c.kind in k] for k in kinds),
    ]
    halves = (
        [] if half is None or len(rows) % 2 else [rows[half * len(rows) // 2 :][: len(rows) // 2]]
    )
    for own in (rows, *halves):
        if chosen := next((group for group in lists if len(group) == len(own)), None):
            owners = {row: channel.name for row, channel in zip(own, chosen, strict=True)}
            return [owners.get(row) for row in range(n)]
    return []


def _with_faces(opening: Opening, rec: Recording, owners: Sequence[str | None]) -> Recording:
    from biotui.formats.sensors.files import read_faces

    faces = read_faces(opening, len(owners))
    own = [i for i, name in enumerate(owners) if name]
    if own and faces.max() < own[0] and 2 * len(own) == len(owners):
        faces = faces + own[0]  # The mesh of one dewar serves its twin.
    named = [(owners[a], owners[b], owners[c]) for a, b, c in faces.tolist()]
    return replace(rec, faces=tuple((a, b, c) for a, b, c in named if a and b and c))
