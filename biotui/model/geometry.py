"""Sensors laid out for maps: on a sphere, on a disc, and joined into triangles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module

import numpy as np

from biotui.model.channel import Channel
from compute.arrays import Array
from compute.scalp import smooth, topography

MIN_SENSORS = 4
Faces = tuple[tuple[str, str, str], ...]


def scale_groups(channels: Sequence[Channel]) -> list[list[int]]:
    """Indices of the channels that may share a colour scale (same kind and unit), largest first."""
    groups: dict[tuple[str, str], list[int]] = {}
    for i, channel in enumerate(channels):
        groups.setdefault((channel.kind, channel.unit), []).append(i)
    return sorted(groups.values(), key=len, reverse=True)


@dataclass(frozen=True, eq=False)
class Geometry:
    """The channels that have positions. The head's outline is the unit circle of `disc`."""

    indices: Array
    """Which of the given channels these are."""
    disc: Array
    """Sensors x 2: seen from above, nose up, left on the left."""
    spread: float
    """The angle from the vertex, in radians, that the outline stands for."""
    patches: Array
    triangles: Array
    """The file's own mesh, or empty."""
    planar: bool = False
    """Whether they are planar gradiometers, of which two share each place."""

    def combined(self, values: Array, rms: bool = True) -> Array:
        """A value for each sensor. A gradiometer gets its pair's: the RMS, or else the mean.

        The two measure at right angles, so the mean of their signed values would mean nothing.
        """
        own = np.asarray(values, float)[self.indices]
        if not self.planar:
            return own
        pair = np.unique(self.disc.round(4), axis=0, return_inverse=True)[1].ravel()
        known = np.isfinite(own)
        counts = np.bincount(pair, known)
        sums = np.bincount(pair, np.where(known, own, 0) ** (1 + rms))
        means = (sums / np.where(counts > 0, counts, np.nan))[pair]
        return np.sqrt(means) if rms else means

    def field(self, values: Array, points: Array) -> Array:
        """`values` (one per given channel) at `points` x 2 of the disc; NaN beyond the sensors."""
        return self.surface(self.combined(values), points)

    def surface(self, own: Array, points: Array) -> Array:
        """As `field`, from a value for each sensor: linear over a mesh, and smooth without one."""
        if len(self.triangles):
            return topography.interpolate(self.disc, own, self.patches, self.triangles, points)
        return smooth.spline_field(self.disc, own, self.patches, points)


def prepare_heads(channels: Sequence[Channel]) -> None:
    """Load what the first head needs, in a worker, so that drawing it does not hold up the keys."""
    if sum(channel.position is not None for channel in channels) >= MIN_SENSORS:
        import_module("contourpy")


@lru_cache(maxsize=16)
def geometry_of(channels: tuple[Channel, ...], faces: Faces = ()) -> Geometry | None:
    """The geometry of channels of one kind; None with too few distinct positions for a map."""
    placed = [i for i, channel in enumerate(channels) if channel.position is not None]
    positions = np.array([channels[i].position for i in placed], float).reshape(-1, 3)
    if len(np.unique(positions, axis=0)) < MIN_SENSORS:
        return None
    disc, spread = topography.flatten(positions)
    patches = np.unique([channels[i].patch for i in placed], return_inverse=True)[1]
    where = {channels[i].name: row for row, i in enumerate(placed)}
    mesh = [[where[name] for name in face] for face in faces if set(face) <= where.keys()]
    # A mesh with corners missing has holes, so a subset of the channels is triangulated anew.
    whole = len({corner for face in mesh for corner in face}) == len(placed)
    named = {name for face in faces for name in face}
    triangles = np.array(mesh if whole and named <= where.keys() else [], int).reshape(-1, 3)
    paired = len(np.unique(disc.round(4), axis=0)) < len(disc)
    planar = paired and all(channels[i].kind == "grad" for i in placed)
    return Geometry(np.array(placed), disc, spread, patches, triangles, planar)
