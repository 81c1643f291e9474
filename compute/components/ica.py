"""Independent components: whitening to the data's rank, then scikit-learn's FastICA."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.undefined import Undefined

RANK_TOLERANCE = 1e-11
"""Eigenvalues below this share of the largest are rounding error, even in single precision."""
TOLERANCE = 1e-4
FULL_STEPS = 60


@dataclass(frozen=True, eq=False)
class Unmixing:
    """Sources of unit variance, `unmixing @ (data - mean)`, the strongest first."""

    unmixing: Array
    mixing: Array
    """Variables x components. The largest entry of each column is positive."""
    covariance: Array
    eigenvalues: Array
    """Of the covariance, descending, down to the data's rank."""
    iterations: int
    converged: bool

    @property
    def variance(self) -> Array:
        """Each component's share of the data's variance."""
        return (self.mixing**2).sum(axis=0) / np.trace(self.covariance)

    def unmixing_for(self, present: Array) -> Array:
        """The least-squares estimate of the sources from some of the variables only."""
        if present.all():
            return self.unmixing
        inner = self.covariance[np.ix_(present, present)]
        return self.mixing[present].T @ np.linalg.pinv(inner, RANK_TOLERANCE, hermitian=True)


def fast_ica(
    data: Array,
    n_components: int | Callable[[Array], int],
    seed: int = 0,
    max_iterations: int = 500,
    tick: Callable[[int], None] | None = None,
) -> Unmixing:
    """Unmix variables x observations. The count is cut to the rank.

    `n_components` may be a function of the eigenvalues. `tick` hears of each iteration.
    """
    if data.shape[1] < 3:
        raise Undefined("too short (needs 3 samples)")
    centred = data - data[:, :1]
    centred -= centred.mean(axis=1, keepdims=True)
    covariance = centred @ centred.T / data.shape[1]
    if not np.isfinite(covariance).all():
        raise Undefined("missing samples")
    values, vectors = np.linalg.eigh(covariance)
    if values[-1] <= 0:
        raise Undefined("flat signal")
    values = values[values > RANK_TOLERANCE * values[-1]][::-1]
    n = min(n_components(values) if callable(n_components) else n_components, len(values))
    axes = vectors[:, ::-1][:, :n]
    axes = axes * _peak_signs(axes)  # LAPACK builds differ in sign, which would change the start.
    whitening = (axes / np.sqrt(values[:n])).T
    rotation, iterations = _rotate(whitening @ centred, seed, max_iterations, tick)
    unmixing = rotation @ whitening
    mixing = (axes * np.sqrt(values[:n])) @ np.linalg.inv(rotation)
    order, signs = np.argsort(-(mixing**2).sum(axis=0)), _peak_signs(mixing)
    unmixing, mixing = (unmixing * signs[:, None])[order], (mixing * signs)[:, order]
    return Unmixing(unmixing, mixing, covariance, values, iterations, iterations < max_iterations)


def _peak_signs(columns: Array) -> Array:
    return np.sign(columns[np.abs(columns).argmax(axis=0), np.arange(columns.shape[1])])


def _rotate(
    white: Array, seed: int, max_iterations: int, tick: Callable[[int], None] | None
) -> tuple[Array, int]:
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    if len(white) == 1:
        return np.ones((1, 1)), 0
    done = 0

    def log_cosh(x: Array) -> tuple[Array, Array]:
        """scikit-learn's own contrast, without its temporaries, and as a place to cancel."""
        nonlocal done
        done += 1
        if tick:
            tick(done)
        if done <= FULL_STEPS:
            np.tanh(x, out=x)
            return x, 1 - np.vecdot(x, x) / x.shape[1]
        # Full steps can swing between two solutions for ever. This slope gives half a step
        # (Hyvärinen's stabilised iteration), and has the same fixed points.
        g = np.tanh(x)
        return g, 2 - (2 * np.vecdot(g, g) + np.vecdot(x, g)) / x.shape[1]

    start = np.random.default_rng(seed).normal(size=(len(white), len(white)))
    ica = FastICA(whiten=False, fun=log_cosh, max_iter=max_iterations, tol=TOLERANCE, w_init=start)
    # The caller reports this. A lasting filter, since `catch_warnings` is not safe in threads.
    warnings.filterwarnings("ignore", "FastICA did not converge", ConvergenceWarning)
    try:
        return ica.fit(white.T).components_, done
    except ValueError:  # An update came out singular.
        raise Undefined("FastICA broke down (another seed may not)") from None
