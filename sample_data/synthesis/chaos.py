"""Series with known dimensions and Lyapunov exponents.

Only sums and products of doubles, one at a time: a chaotic orbit would magnify any difference
between two machines' library functions.
"""

import numpy as np

from compute.arrays import Array

TRANSIENT = 2000


def lorenz(n: int, dt: float = 0.01) -> Array:
    """The x coordinate, by fourth-order Runge-Kutta."""

    def flow(state: Array) -> Array:
        x, y, z = state
        return np.array([10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z])

    state, series = np.ones(3), []
    for _ in range(TRANSIENT + n):
        a = flow(state)
        b = flow(state + dt / 2 * a)
        c = flow(state + dt / 2 * b)
        state = state + dt / 6 * (a + 2 * b + 2 * c + flow(state + dt * c))
        series.append(state[0])
    return np.array(series[TRANSIENT:])


def henon(n: int) -> Array:
    series = [0.1, 0.1]
    while len(series) < TRANSIENT + n:
        series.append(1 - 1.4 * series[-1] * series[-1] + 0.3 * series[-2])
    return np.array(series[TRANSIENT:])


def logistic(n: int) -> Array:
    series = [0.123]
    while len(series) < TRANSIENT + n:
        series.append(4 * series[-1] * (1 - series[-1]))
    return np.array(series[TRANSIENT:])
