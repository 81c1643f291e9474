"""Recursive filters as second-order sections: rows of b0, b1, b2, 1, a1, a2. Internal.

Written out because importing scipy.signal takes a second; the tests hold them to its designs.
"""

import numpy as np

from compute.arrays import Array


def butterworth_sections(
    low: float | None, high: float | None, sfreq: float, order: int, stop: bool = False
) -> Array:
    """The bilinear transform of the analogue filter. Each section passes with a gain of 1."""
    edges = [np.tan(np.pi * edge / sfreq) for edge in (low, high) if edge is not None]
    upper = -np.exp(-1j * np.pi * np.arange(order - 1, 0, -2) / (2 * order))
    if len(edges) == 1:
        side = 1.0 if low is None else -1.0
        poles = [(p, p.conjugate()) for p in upper * edges[0]] + [(-edges[0],)] * (order % 2)
        return _sections(poles, [[-side] * len(pair) for pair in poles], side)
    centre, half = edges[0] * edges[1], (edges[1] - edges[0]) / 2

    def split(pole: complex) -> tuple[complex, complex]:
        # The smaller root follows from the larger, where a difference would lose its digits.
        middle, reach = pole * half, np.sqrt((pole * half) ** 2 - centre)
        larger = max(middle + reach, middle - reach, key=abs)
        return larger, centre / larger

    poles = [(p, p.conjugate()) for pole in upper for p in split(pole)]
    poles += [split(-1 + 0j)] * (order % 2)
    middle = _digital(1j * centre**0.5)
    if stop:
        return _sections(poles, [[middle, middle.conjugate()]] * order, 1.0)
    # The poles at each edge get the zeros beyond it, so no section amplifies much.
    zeros = [[-1.0, -1.0], [1.0, 1.0]] * (order // 2) + [[1.0, -1.0]] * (order % 2)
    return _sections(poles, zeros, middle)


def notch_section(frequency: float, width: float, sfreq: float) -> Array:
    """`width` lies between the points of half power."""
    gain, cosine = 1 / (1 + np.tan(np.pi * width / sfreq)), np.cos(2 * np.pi * frequency / sfreq)
    return np.array([gain, -2 * gain * cosine, gain, 1, -2 * gain * cosine, 2 * gain - 1])


def resting_states(sections: Array) -> Array:
    """The two states of each section once a constant 1 has gone through them for ever."""
    b, a = sections[:, :3], sections[:, 3:]
    leaving = np.cumprod(b.sum(axis=1) / a.sum(axis=1))
    entering = np.r_[1.0, leaving[:-1]]
    return np.c_[leaving - b[:, 0] * entering, b[:, 2] * entering - a[:, 2] * leaving]


def response(sections: Array, freqs: Array, sfreq: float) -> Array:
    """The complex gain of one pass."""
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), freqs) / sfreq)
    return (sections[:, :3] @ delays / (sections[:, 3:] @ delays)).prod(axis=0)


def _digital(pole: complex) -> complex:
    return (1 + pole) / (1 - pole)


def _sections(poles: list, zeros: list, passing: complex) -> Array:
    sections = np.zeros((len(poles), 2, 3))
    for (b, a), own, nulls in zip(sections, poles, zeros, strict=True):
        b[: len(own) + 1] = np.poly(nulls).real
        a[: len(own) + 1] = np.poly([_digital(pole) for pole in own]).real
        b *= abs(np.polyval(a, passing) / np.polyval(b, passing))
    return sections.reshape(-1, 6)
