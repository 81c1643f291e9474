"""Spatial ICA, the clustering of its modes, and the matching of two sets of components.

After the BioS paper, with these departures:

- Eq. 3 uses the pseudo-inverse after reducing to the rank, since the mixing may have no inverse.
- Maps are centred, of unit norm, and flipped to agree before they are added (eq. 4-6). ICA leaves
  sign and scale open, and only so is their product a correlation.
- Eq. 7 compares two references; as printed, it repeats eq. 4.
- A mode is the mean of its class, since the last reference remembers mainly the latest slots.
- Comparison pairs components one to one; the paper does not give its second clustering.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from compute.arrays import Array
from compute.components.ica import fast_ica
from compute.coupling.correlation import lagged_products
from compute.undefined import Undefined

EXPLAINED = 0.95
MOST_PER_SLOT = 8
_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class SlotModes:
    modes: Array
    """Modes x channels, centred and of unit norm."""
    energies: Array
    total: float
    """The slot's energy, explained or not."""
    converged: bool


@dataclass(frozen=True, eq=False)
class Clusters:
    modes: Array
    """Classes x channels: the mean of each class's members, centred and of unit norm."""
    labels: Array
    """For each given mode its class, or -1."""
    rounds: tuple[tuple[float, int, int], ...]
    """For each threshold t1: its value, the classes after it, and the modes that had a class."""


def unit_rows(rows: Array) -> Array:
    """Centred and of unit norm, so that a dot product is a correlation. A flat row is zero."""
    centred = rows - rows.mean(axis=-1, keepdims=True)
    norms = np.linalg.norm(centred, axis=-1, keepdims=True)
    return centred / np.where(norms > 0, norms, 1.0)


def slot_modes(slot: Array, n_components: int | None, seed: int) -> SlotModes:
    """The independent maps in channels x samples, with the channels as the observations."""
    data = slot - slot[:, :1]
    data -= data.mean(axis=1, keepdims=True)
    data -= data.mean(axis=0)
    # A rotation of the time axis changes no map, and leaves at most as many variables as channels.
    values, vectors = np.linalg.eigh(data @ data.T)
    if not values[-1] > 0:
        raise Undefined("flat signal")
    reduced = (vectors * np.sqrt(np.maximum(values, 0))).T[::-1][: max(n_components or 0, 32)]
    most = min(max(len(slot) // 5, 2), MOST_PER_SLOT)
    enough = int(np.searchsorted(np.cumsum(values[::-1]), EXPLAINED * values.sum())) + 1
    fit = fast_ica(reduced, n_components or min(enough, most), seed, _ITERATIONS)
    energies = (fit.mixing**2).sum(axis=0) * len(slot)
    return SlotModes(unit_rows(fit.unmixing @ reduced), energies, values.sum(), fit.converged)


def cluster_modes(
    modes: Array,
    thresholds: Sequence[float],
    t2: float,
    alpha: float,
    tick: Callable[[], None] | None = None,
) -> Clusters:
    """Sort modes x channels into classes, once for each of the rising similarity `thresholds`.

    A mode joins the class whose reference it fits best, if that fit reaches the threshold, and
    draws the reference towards it by `alpha`. References that agree to `t2` are merged.
    """
    modes = unit_rows(modes)
    references, rounds = _least_alike(modes, thresholds[-1]), []
    for t1 in thresholds:
        if tick:
            tick()
        won = np.zeros(len(references), int)
        for mode in modes if len(references) else ():
            fits = references @ mode
            best = np.abs(fits).argmax()
            if abs(fits[best]) >= t1:
                moved = references[best] + np.copysign(alpha, fits[best]) * mode
                references[best] = moved / np.linalg.norm(moved)
                won[best] += 1
        references = _merged(references[won > 0], t2)
        rounds.append((t1, len(references), int(won.sum())))
    if not len(references):
        return Clusters(references, np.full(len(modes), -1), tuple(rounds))
    fits = modes @ references.T
    best = np.abs(fits).argmax(axis=1)
    fit = fits[np.arange(len(modes)), best]
    member = np.abs(fit) >= thresholds[-1]
    classes, labels = np.unique(best[member], return_inverse=True)
    sums = np.zeros((len(classes), modes.shape[1]))
    np.add.at(sums, labels, modes[member] * np.sign(fit[member])[:, None])
    sums *= np.sign(sums[np.arange(len(sums)), np.abs(sums).argmax(axis=1)])[:, None]
    best[member], best[~member] = labels, -1
    return Clusters(unit_rows(sums), best, tuple(rounds))


def best_lagged(first: Array, second: Array, reach: int) -> tuple[Array, Array]:
    """For each pair of rows, the correlation that is largest in size, and its lag."""
    others = unit_rows(second)
    values = np.array([lagged_products(x, others, reach) for x in unit_rows(first)])
    best = np.abs(values).argmax(axis=2)
    return np.take_along_axis(values, best[..., None], 2)[..., 0], best - reach


def match(correlations: Array, threshold: float) -> list[tuple[int, int]]:
    """Pairs of a row and a column, each used once, that agree to `threshold`; the best first."""
    fits, pairs = np.abs(np.nan_to_num(correlations)), []
    while fits.size and fits.max() >= max(threshold, 1e-12):
        row, column = divmod(int(fits.argmax()), fits.shape[1])
        pairs.append((row, column))
        fits[row], fits[:, column] = 0.0, 0.0
    return pairs


def _least_alike(modes: Array, t1: float) -> Array:
    """References to start from: each time the mode least like those taken, until all have one."""
    taken, fits = [], np.where(modes.any(axis=1), 0.0, np.inf)
    while fits.min(initial=np.inf) < t1:
        taken.append(int(fits.argmin()))
        fits = np.maximum(fits, np.abs(modes @ modes[taken[-1]]))
        fits[taken[-1]] = np.inf
    return modes[taken]


def _merged(references: Array, t2: float) -> Array:
    alive = np.ones(len(references), bool)
    fits = np.abs(references @ references.T)
    np.fill_diagonal(fits, -1.0)
    while fits.size and fits.max() >= t2:
        i, j = divmod(int(fits.argmax()), len(fits))
        both = references[i] + np.copysign(1.0, references[i] @ references[j]) * references[j]
        references[i], alive[j] = both / np.linalg.norm(both), False
        fits[i] = fits[:, i] = np.where(alive, np.abs(references @ references[i]), -1.0)
        fits[j] = fits[:, j] = fits[i, i] = -1.0
    return references[alive]
