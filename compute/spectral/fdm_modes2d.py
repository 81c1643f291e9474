"""The list of two-dimensional modes of a third-order cumulant, by simultaneous diagonalisation."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.spectral.fdm_bispectrum import basis_angles, product_matrices
from compute.undefined import Undefined

_MOST_MODES = 48
_MIX = 0.618 + 0.3j
"""Modes that share f1 or f2 are degenerate along that axis alone, but not in a mix of both."""


@dataclass(frozen=True, eq=False)
class Modes2D:
    """c(t1, t2) is the sum of d exp((-2 pi i f1 - decay1) t1 + (-2 pi i f2 - decay2) t2)."""

    f1: Array
    f2: Array
    decay1: Array
    decay2: Array
    """Per second."""
    amplitude: Array
    """8 |d|: for three coupled cosines, the product of their amplitudes."""
    phase: Array


def find_modes_2d(c: Array, sfreq: float, fmin: float, fmax: float, cutoff: float) -> Modes2D:
    """The modes of a symmetric `c` with fmin <= f2 <= f1 <= fmax, the strongest first.

    Singular values of U0 under `cutoff` times the largest are taken for noise.
    """
    scale = np.abs(c).max()
    if not scale > 0:
        raise Undefined("no third-order structure")
    angles = basis_angles(len(c), sfreq, fmin, fmax)
    u0, u1, vector = product_matrices(c / scale, angles)
    swap = np.arange(len(u0)).reshape(len(angles), -1).T.ravel()
    left, values, right = np.linalg.svd(u0)
    rank = min(int((values > cutoff * values[0]).sum()) or 1, _MOST_MODES)
    into, back = left[:, :rank].conj().T / values[:rank, None], right[:rank].conj().T
    shifts = np.array([into @ u @ back for u in (u1, u1[np.ix_(swap, swap)])])
    vectors = np.linalg.eig(shifts[0] + _MIX * shifts[1])[1]
    inverse = np.linalg.pinv(vectors)
    steps = np.einsum("ki,aij,jk->ak", inverse, shifts, vectors)
    d = (vector @ back @ vectors) * (inverse @ into @ vector) * scale
    f1, f2 = -np.angle(steps) * sfreq / (2 * np.pi)
    decays = -np.log(np.abs(steps) + 1e-300) * sfreq
    # What a mode adds over all the lags. One that dies at once may have any amplitude.
    lags = np.arange(len(c)) / sfreq
    strength = np.abs(d) * np.exp(-decays.clip(0)[..., None] * lags).mean(axis=-1).prod(axis=0)
    slack = 0.01 * sfreq / len(c)
    kept = (f2 >= fmin) & (f2 <= f1 + slack) & (f1 <= fmax) & (f1 + f2 <= sfreq / 2)
    order = [i for i in np.argsort(-strength) if kept[i]]
    columns = f1, f2, *decays, 8 * np.abs(d), np.angle(d)
    return Modes2D(*(column[order] for column in columns))
