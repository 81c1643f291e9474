"""Cross-correlation and moments of signals that arrive in blocks and may have missing samples."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Array

_CHUNK = 2**18


class Moments:
    """Running count, mean, standard deviation and extremes of each row."""

    def __init__(self, n_rows: int) -> None:
        self.count = np.zeros(n_rows, np.int64)
        self.low, self.high = np.full(n_rows, np.nan), np.full(n_rows, np.nan)
        self._mean, self._squares = np.zeros(n_rows), np.zeros(n_rows)

    def add(self, rows: Array) -> None:
        for i, row in enumerate(rows):
            x = row if np.isfinite(row.sum()) else row[np.isfinite(row)]
            if not len(x):
                continue
            low, high = x.min(), x.max()
            mean = x.mean() if low < high else low
            centred, shift, n = x - mean, mean - self._mean[i], self.count[i] + len(x)
            self._squares[i] += centred @ centred + shift**2 * self.count[i] * (len(x) / n)
            self._mean[i] += shift * (len(x) / n)
            self.count[i] = n
            self.low[i], self.high[i] = np.fmin(self.low[i], low), np.fmax(self.high[i], high)

    @property
    def mean(self) -> Array:
        return np.where(self.count > 0, self._mean, np.nan)

    @property
    def std(self) -> Array:
        return np.sqrt(self._squares / np.where(self.count > 0, self.count, np.nan))


@dataclass(frozen=True, eq=False)
class Peaks:
    """For each row: the correlation that is largest in size, its lag, and the value at lag zero."""

    value: Array
    lag: Array
    zero_lag: Array


class CrossCorrelation:
    """The correlation of one centred signal with others, at lags of up to `reach` samples.

    At a positive lag the other signal follows the first. Products are summed over the samples
    that both have, and divided by the root of the two energies there.
    """

    def __init__(self, n_rows: int, reach: int) -> None:
        self.reach = reach
        self._products = np.zeros((n_rows, 2 * reach + 1))
        self._energies = np.zeros((2, n_rows))
        self._tail: Array | None = None

    def add(self, x: Array, rows: Array, follows: bool) -> None:
        """A further block; `follows` says that there is no break since the last one."""
        block = np.vstack([x, rows])
        present = np.isfinite(block)
        if present.all():
            energies = np.vecdot(block, block)
            self._energies += np.broadcast_arrays(energies[0], energies[1:])
        else:
            block[~present] = 0.0
            self._energies += present[1:] @ block[0] ** 2, block[1:] ** 2 @ present[0]
        if follows and self._tail is not None:
            # The pairs that straddle the seam: those of both, less those of the tail alone.
            self._products -= lagged_products(self._tail[0], self._tail[1:], self.reach)
            block = np.hstack([self._tail, block])
        self._products += lagged_products(block[0], block[1:], self.reach)
        self._tail = block[:, -self.reach :].copy() if self.reach else None

    @property
    def values(self) -> Array:
        """Rows x lags from `-reach` to `reach`; NaN for a flat signal."""
        norm = np.sqrt(self._energies).prod(axis=0)
        return np.clip(self._products / np.where(norm > 0, norm, np.nan)[:, None], -1, 1)

    def peaks(self) -> Peaks:
        values = self.values
        best = np.abs(np.nan_to_num(values)).argmax(axis=1)
        value = values[np.arange(len(values)), best]
        lag = np.where(np.isnan(value), np.nan, best - self.reach)
        return Peaks(value, lag, values[:, self.reach])


def lagged_products(x: Array, rows: Array, reach: int) -> Array:
    """The sums of `x[t] * row[t + lag]` for lags from `-reach` to `reach`.

    Short transforms, summed before the one inverse, are several times quicker than a long one.
    """
    size = 1 << max(min(max(16 * reach, 1024), len(x) + 2 * reach) - 1, 1).bit_length()
    hop = size - 2 * reach
    n = -(-len(x) // hop)
    own = np.fft.rfft(np.pad(x, (0, n * hop - len(x))).reshape(n, hop), size).conj()
    out = np.empty((len(rows), 2 * reach + 1))
    height = max(_CHUNK // (n * size), 1)
    for top in range(0, len(rows), height):
        padded = np.pad(rows[top : top + height], ((0, 0), (reach, n * hop + reach - len(x))))
        segments = np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)[:, ::hop]
        cross = np.einsum("rsf,sf->rf", np.fft.rfft(segments), own)
        out[top : top + height] = np.fft.irfft(cross, size)[:, : 2 * reach + 1]
    return out
