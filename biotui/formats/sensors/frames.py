"""From each system's axes and units to metres, x to the right ear, y to the nose and z up."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from biotui.model.channel import Channel
from biotui.model.labels import normalise
from biotui.model.montage import HEAD_RADIUS, standard_positions
from compute.arrays import Array

Points = Mapping[str, Array]
_FIDUCIALS = (
    ("nz", "nas", "nasion", "fidnz"),
    ("lpa", "fidt9", "leftear", "lhj"),
    ("rpa", "fidt10", "rightear", "rhj"),
)
_SENSING = ("eeg", "mag", "grad", "misc")


def from_nose_first(points: Array) -> Array:
    """From x to the nose and y to the left ear, as in EEGLAB, CTF and 4D."""
    return points[..., [1, 0, 2]] * (-1, 1, 1)


def from_angles(theta: float, phi: float) -> Array:
    """From BESA's and BrainVision's degrees: down from the vertex, and round from the right ear."""
    down, around = math.radians(theta), math.radians(phi)
    ring = math.sin(down)
    return np.array([ring * math.cos(around), ring * math.sin(around), math.cos(down)])


def from_polar(theta: float, radius: float) -> Array:
    """From EEGLAB's flat layout: degrees clockwise from the nose, with the ears at radius 0.5."""
    return from_angles(180 * min(abs(radius), 2), 90 - theta)


def oriented(points: Points) -> dict[str, Array]:
    """The usable points, turned if the file's own landmarks show that its axes are others.

    Files of one extension come in several frames, so the nasion and the ears, or failing those the
    10-20 names, have the last word.
    """
    usable = _usable(points)
    by_key = {normalise(name): point for name, point in usable.items()}
    marks = [next((by_key[k] for k in keys if k in by_key), None) for keys in _FIDUCIALS]
    nose, left, right = marks
    turn = np.eye(3)
    if nose is not None and left is not None and right is not None:
        across, forward = right - left, nose - (left + right) / 2
        up = np.cross(across, forward)
        axes = np.array([across, np.cross(up, across), up])
        if np.all((lengths := np.linalg.norm(axes, axis=1, keepdims=True)) > 0):
            turn = axes / lengths
    else:
        turn = _turn_to_standard(by_key)
    if np.trace(turn) > 2.5:  # Within 40 degrees: the same axes, a little differently defined.
        return usable
    return {name: turn @ point for name, point in usable.items()}


def _turn_to_standard(by_key: Points) -> Array:
    """The swap of axes that lays named electrodes onto their standard places, if one does."""
    table = standard_positions()
    named = [key for key in by_key if key in table]
    if len(named) < 5 or not any(key.endswith("z") for key in named):
        return np.eye(3)
    given, wanted = (np.array([t[key] for key in named]) for t in (by_key, table))
    given, wanted = given - given.mean(axis=0), wanted - wanted.mean(axis=0)
    if np.linalg.svd(wanted, compute_uv=False)[2] < 0.1 * HEAD_RADIUS:
        return np.eye(3)
    u, fit, vt = np.linalg.svd(wanted.T @ given)
    swap = np.round(u @ vt / 1.5)  # Entries above 0.75 become whole.
    good = fit.sum() > 0.9 * np.linalg.norm(given) * np.linalg.norm(wanted)
    return swap if good and np.allclose(swap @ swap.T, np.eye(3)) else np.eye(3)


def in_metres(points: Array) -> Array:
    """Told by the size of a head, since files often state no unit or the wrong one."""
    radius = float(np.median(np.linalg.norm(points, axis=1)))
    for metre in (1, 100, 1000):
        if 0.04 * metre < radius < 0.3 * metre:
            return points / metre
    return points * HEAD_RADIUS / radius


def with_positions(channels: Sequence[Channel], points: Points) -> tuple[Channel, ...]:
    """The channels at these points, by exact name.

    The others of the same kinds lose their standard positions, which belong to another head.
    """
    names = {channel.name for channel in channels if channel.kind in _SENSING}
    usable = {name: point for name, point in _usable(points).items() if name in names}
    if not usable:
        return tuple(channels)
    metres = dict(zip(usable, in_metres(np.array(list(usable.values()))).tolist(), strict=True))
    kinds = {channel.kind for channel in channels if channel.name in metres}
    return tuple(
        replace(c, position=tuple(metres[c.name]) if c.name in metres else None)
        if c.kind in kinds
        else c
        for c in channels
    )


def _usable(points: Points) -> dict[str, Array]:
    """Writers mark an unknown position with zeros or NaN."""
    return {name: p for name, p in points.items() if 1e-9 < np.abs(p).max() < 1e9}
