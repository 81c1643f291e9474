"""Spherical splines (Perrin, Pernier, Bertrand and Echallier, 1989)."""

import numpy as np
from numpy.polynomial.legendre import legval

from compute.arrays import Array

_STIFFNESS = 4
_TERMS = 50
_SMOOTHING = 1e-5


def spline_kernel(directions: Array) -> Array:
    """Perrin's g for every pair of sensors, given as vectors from the centre of the head."""
    unit = directions / np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-30)
    n = np.arange(1.0, _TERMS + 1)
    series = (2 * n + 1) / (n * (n + 1)) ** _STIFFNESS / (4 * np.pi)
    return legval(unit @ unit.T, np.concatenate([[0.0], series]))


def spline_weights(g: Array, known: Array, wanted: Array) -> Array:
    """`wanted` x `known` weights, for sensors numbered as in the kernel `g`. Rows sum to one."""
    n = len(known)
    system = np.ones((n + 1, n + 1))
    system[:n, :n], system[n, n] = g[np.ix_(known, known)] + _SMOOTHING * np.eye(n), 0.0
    targets = np.vstack([g[np.ix_(known, wanted)], np.ones(len(wanted))])
    return np.linalg.solve(system, targets)[:n].T
