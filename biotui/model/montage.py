"""The 10-20, 10-10 and 10-05 positions on a sphere.

Built from the systems' rule (equal steps along arcs) rather than read through MNE, whose import
takes longer than drawing the first trace. The nasion, inion and ears lie on the equator.
"""

import math
from functools import cache

import numpy as np

from compute.arrays import Array

HEAD_RADIUS = 0.095

# Coronal rows from front to back in steps of 5%: the prefix in the middle, and at the temples.
_MIDDLE = "fp afp af aff f ffc fc fcc c ccp cp cpp p ppo po poo o".split()  # noqa: SIM905
_TEMPLE = {"ffc": "fft", "fc": "ft", "fcc": "ftt", "c": "t", "ccp": "ttp", "cp": "tp", "cpp": "tpp"}


def _point(from_top: float, from_nose: float) -> Array:
    """A point of the left hemisphere, from two angles in degrees."""
    polar, azimuth = math.radians(from_top), math.radians(from_nose)
    ring = math.sin(polar)
    return np.array([-ring * math.sin(azimuth), ring * math.cos(azimuth), math.cos(polar)])


def _arc(middle: Array, side: Array, steps: int) -> Array:
    """Equal steps from `middle` to `side` on the circle through both and the mirror of `side`."""
    foot = side * (0, 1, 1)
    sagitta = float(np.linalg.norm(middle - foot))
    radius = (side[0] ** 2 + sagitta**2) / (2 * sagitta)
    up = (middle - foot) / sagitta
    angles = np.linspace(0, math.atan2(-side[0], radius - sagitta), steps + 1)[:, None]
    return middle + radius * ((np.cos(angles) - 1) * up + np.sin(angles) * (-1, 0, 0))


@cache
def standard_positions() -> dict[str, tuple[float, float, float]]:
    """Lower-case electrode name to position in metres."""
    table: dict[str, tuple[float, float, float]] = {}

    def pair(prefix: str, odd: int, point: Array, half: str = "") -> None:
        x, y, z = (point * HEAD_RADIUS).tolist()
        table[f"{prefix}{odd}{half}"], table[f"{prefix}{odd + 1}{half}"] = (x, y, z), (-x, y, z)

    for row, prefix in enumerate(_MIDDLE):
        middle = _point(abs(72 - 9 * row), 0 if row <= 8 else 180)
        table[prefix + "z"] = (0.0, middle[1].item() * HEAD_RADIUS, middle[2].item() * HEAD_RADIUS)
        azimuth = 18 + 9 * row
        if prefix in ("fp", "o"):
            pair(prefix, 1, _point(72, azimuth))
            pair(prefix, 1, _point(72, 9 if prefix == "fp" else 171), "h")
            continue
        arc = [*_arc(middle, _point(72, azimuth), 8), _point(81, azimuth), _point(90, azimuth)]
        for step in range(1, 11):
            odd = step - 1 + step % 2
            name = _TEMPLE.get(prefix, prefix) if odd >= 7 else prefix
            pair(name, odd, arc[step], "h" if step % 2 else "")
    for prefix, from_top, front in (("nfp", 81, 1), ("n", 90, 1), ("oi", 81, 0), ("i", 90, 0)):
        _, y, z = (_point(from_top, 0 if front else 180) * HEAD_RADIUS).tolist()
        table[prefix + "z"] = (0.0, y, z)
        pair(prefix, 1, _point(from_top, 18 if front else 162))
        pair(prefix, 1, _point(from_top, 9 if front else 171), "h")
    pair("a", 1, _point(100, 90))
    pair("m", 1, _point(100, 112))
    pair("o", 9, _point(90, 162))
    return table
