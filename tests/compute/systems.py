"""Signals whose dynamics are known."""

from functools import cache

import numpy as np


@cache
def lorenz(n, dt=0.01, seed=0):
    """Samples x (x, y, z) at the classic parameters, by Runge-Kutta in steps of at most 0.01."""

    def rate(x, y, z):
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    substeps = int(np.ceil(dt / 0.01 - 1e-9))
    h, skip, out = dt / substeps, round(20 / dt), []
    x, y, z = (np.random.default_rng(seed).normal(size=3) + np.array([1, 1, 20])).tolist()
    for _ in range(n + skip):
        for _ in range(substeps):
            a = rate(x, y, z)
            b = rate(x + h / 2 * a[0], y + h / 2 * a[1], z + h / 2 * a[2])
            c = rate(x + h / 2 * b[0], y + h / 2 * b[1], z + h / 2 * b[2])
            d = rate(x + h * c[0], y + h * c[1], z + h * c[2])
            x += h / 6 * (a[0] + 2 * b[0] + 2 * c[0] + d[0])
            y += h / 6 * (a[1] + 2 * b[1] + 2 * c[1] + d[1])
            z += h / 6 * (a[2] + 2 * b[2] + 2 * c[2] + d[2])
        out.append((x, y, z))
    return np.array(out[skip:])


def henon(n, seed=0):
    x, y = np.random.default_rng(seed).uniform(0, 0.1, 2).tolist()
    out = []
    for _ in range(n + 200):
        x, y = 1 - 1.4 * x * x + y, 0.3 * x
        out.append(x)
    return np.array(out[200:])


def logistic(n, seed=0):
    x, out = np.random.default_rng(seed).uniform(0.1, 0.4), []
    for _ in range(n + 100):
        x = 4 * x * (1 - x)
        out.append(x)
    return np.array(out[100:])


def sine(n, period=10 * np.pi):
    return np.sin(2 * np.pi * np.arange(n) / period + 0.3)


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def resonance(n, seed=0, period=25, damping=0.95):
    """Linear noise with a rhythm, like alpha waves."""
    now = before = 0.0
    pull, out = 2 * damping * np.cos(2 * np.pi / period), []
    for kick in noise(n + 200, seed).tolist():
        now, before = pull * now - damping**2 * before + kick, now
        out.append(now)
    return np.array(out[200:])


def awkward(n, seed=0):
    """Signals that break careless kernels, by name."""
    x = noise(n, seed)
    return {
        "noise": x,
        "smooth": resonance(n, seed),
        "quantised": np.round(2 * x),
        "three levels": np.sign(np.round(x)),
        "clipped": np.clip(x, -0.5, 0.8),
        "offset": x + 1e9,
        "spike": np.where(np.arange(n) == n // 2, 50.0, x),
        "dropout": np.where(np.arange(n) < n // 3, 0.0, x),
    }
