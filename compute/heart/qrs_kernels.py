"""The loops of the R-peak detector in `heartbeats`."""

import numpy as np

from compute.arrays import Array
from compute.jit import kernel


@kernel(inline="always")
def _without_spike(x: Array, i: int, width: int) -> float:
    """The median of three samples `width` apart, which a pacemaker's pulse cannot reach."""
    a, b, c = x[max(i - width, 0)], x[i], x[min(i + width, len(x) - 1)]
    return max(min(a, b), min(max(a, b), c))


@kernel
def block_means(x: Array, factor: int, spike: int) -> Array:
    """`x` without pulses of up to `spike` samples, averaged over blocks of `factor`."""
    out = np.empty(len(x) // factor)
    for i in range(len(out)):
        total = 0.0
        for j in range(i * factor, (i + 1) * factor):
            total += _without_spike(x, j, spike)
        out[i] = total / factor
    return out


@kernel
def slope_envelope(x: Array, sections: Array, half: int) -> Array:
    """The root mean square, over 2 `half` + 1 samples, of the zero-phase band-passed slope."""
    n = len(x)
    y = np.zeros(n)
    for i in range(1, n - 1):
        y[i] = (x[i + 1] - x[i - 1]) / 2
    p, q = sections[0], sections[1]
    for direction in range(2):
        p1 = p2 = q1 = q2 = 0.0
        for k in range(n):
            i = k if direction == 0 else n - 1 - k
            # The offset keeps a level stretch from decaying into slow subnormal numbers.
            u = y[i] + 1e-100
            v = p[0] * u + p1
            p1, p2 = p[1] * u + p2 - p[3] * v, p[2] * u - p[4] * v
            v += 1e-100
            w = q[0] * v + q1
            q1, q2 = q[1] * v + q2 - q[3] * w, q[2] * v - q[4] * w
            y[i] = w
    out = np.zeros(n)
    for shift in range(-half, half + 1):
        weight = (half + 1 - abs(shift)) / (half + 1) ** 2
        source, target = y[max(shift, 0) :], out[max(-shift, 0) :]
        for i in range(n - abs(shift)):
            target[i] += weight * source[i] * source[i]
    for i in range(n):
        out[i] = np.sqrt(out[i])
    return out


@kernel
def strongest_near(time: Array, height: Array, before: float, after: float) -> Array:
    """The greatest height from `before` seconds earlier to `after` seconds later, for each."""
    out = np.empty(len(time))
    first = 0
    for i in range(len(time)):
        while time[first] < time[i] - before:
            first += 1
        best, j = 0.0, first
        while j < len(time) and time[j] <= time[i] + after:
            best = max(best, height[j])
            j += 1
        out[i] = best
    return out


def recurrences(found: Array) -> Array:
    """How many are `found` among each burst and the six on either side."""
    return np.convolve(found, np.ones(13))[6:-6]


@kernel
def extremes(x: Array, centres: Array, reach: int, base: int, spike: int) -> Array:
    """Rows of: where the top and the bottom lie near a centre, and how far from the baseline."""
    out = np.empty((len(centres), 4))
    last = len(x) - 1
    for k in range(len(centres)):
        centre = min(centres[k], last)
        before, after = max(centre - base, 0), min(centre + base, last)
        baseline = (_without_spike(x, before, spike) + _without_spike(x, after, spike)) / 2
        for side in range(2):
            sign = 1.0 - 2 * side
            best, at = -np.inf, centre
            for i in range(max(centre - reach, 1), min(centre + reach + 1, last)):
                value = sign * _without_spike(x, i, spike)
                if value > best:
                    best, at = value, i
            # The median flattens the tip, so climb it again on the samples themselves.
            near = at
            for i in range(max(near - spike, 1), min(near + spike + 1, last)):
                if sign * x[i] > sign * x[at]:
                    at = i
            shift = 0.0
            left, right = x[max(at - 1, 0)], x[min(at + 1, last)]
            bend = left - 2 * x[at] + right
            if bend * sign < 0:
                shift = min(max((left - right) / (2 * bend), -0.5), 0.5)
            out[k, side], out[k, 2 + side] = at + shift, best - sign * baseline
    return out


@kernel
def beat_shapes(x: Array, centres: Array, half: int) -> tuple[Array, Array, Array]:
    """Each beat detrended and at unit length, the signal's range there, and its net change."""
    shapes, heights = np.empty((len(centres), 2 * half + 1)), np.empty(len(centres))
    nets = np.empty(len(centres))
    spread = half * (half + 1) * (2 * half + 1) / 3
    for k in range(len(centres)):
        shape, mean, slope = shapes[k], 0.0, 0.0
        for j in range(-half, half + 1):
            place = min(max(centres[k] + j, 0.0), len(x) - 1.001)
            i = int(place)
            shape[j + half] = value = x[i] + (place - i) * (x[i + 1] - x[i])
            mean += value / len(shape)
            slope += value * j / spread
        nets[k] = abs(shape[-1] - shape[0])
        low, high, energy = np.inf, -np.inf, 0.0
        for j in range(len(shape)):
            low, high = min(low, shape[j]), max(high, shape[j])
            shape[j] -= mean + slope * (j - half)
            energy += shape[j] ** 2
        for j in range(len(shape)):
            shape[j] /= np.sqrt(energy) + 1e-300
        heights[k] = high - low
    return shapes, heights, nets
