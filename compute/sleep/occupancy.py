"""Binary occupancy: how much of a window the runs of each length fill (Stępień et al.)."""

import numpy as np

from compute.arrays import Array
from compute.jit import REORDER, kernel
from compute.undefined import Undefined

_MOSTLY_TIED = 0.5
"""Where more steps than this are exact ties, the runs describe the converter, not the signal."""


def occupancy(rows: Array, symbol: int = 0, longest: int = 85) -> Array:
    """Windows x run lengths 1 to `longest`: the share of each window's symbols in such runs.

    A symbol is 1 where the next sample is not lower, else 0. Runs are maximal, and cut at the
    window's edges. A window that is flat, mostly tied or has missing samples gives NaN.
    """
    rows = np.ascontiguousarray(rows, np.float64)
    if rows.shape[1] < 3:
        raise Undefined("too short (needs 3 samples)")
    counts = np.zeros((len(rows), longest + 2), np.int64)
    ties = _count_runs(rows, symbol == 0, counts)
    n_symbols = rows.shape[1] - 1
    shares = counts[:, 1:-1] * (np.arange(1, longest + 1) / n_symbols)
    shares[ties > _MOSTLY_TIED * n_symbols] = np.nan
    return shares


def slow_share(rows: Array) -> Array:
    """For windows at 128 Hz: the occupancy of runs of 9 to 85 samples, slower than alpha.

    Run lengths depend on the bandwidth, and hum or noise breaks every long run, so the windows
    first lose what lies above 22 Hz. Both symbols are averaged, which steadies the share and makes
    it blind to polarity.
    """
    offsets = np.arange(-16, 17)
    taps = np.sinc(offsets * 2 * 22 / 128) * np.kaiser(len(offsets), 5.0)
    if rows.shape[1] < 4 * len(taps):
        raise Undefined(f"too short (needs {4 * len(taps)} samples)")
    symbols = _slow_symbols(np.ascontiguousarray(rows, np.float64), taps.astype(np.float32))
    return symbols / (2 * (rows.shape[1] - len(taps)))


@kernel
def share_of_runs(rows: Array, shortest: int, longest: int) -> Array:
    """For each row, the share of its symbols, of either kind, in runs of these lengths."""
    found, turns = np.empty(len(rows)), np.zeros(rows.shape[1] + 1, np.int32)
    turning = np.empty(rows.shape[1] - 2, np.uint8)
    for i in range(len(rows)):
        # Three plain loops are several times quicker than one that carries the run along.
        x, n, total = rows[i], np.uint32(1), 0
        for j in range(len(turning)):
            turning[j] = (x[j + 1] < x[j]) != (x[j + 2] < x[j + 1])
        for j in range(len(turning)):
            turns[n] = j + 1
            n = np.uint32(n + turning[j])
        turns[n] = len(x) - 1
        for k in range(n):
            run = turns[k + 1] - turns[k]
            total += run * ((run >= shortest) & (run <= longest))
        found[i] = total / (len(x) - 1)
    return found


@kernel
def _count_runs(rows: Array, falling: bool, counts: Array) -> Array:
    """Count runs by length; the last column takes all longer ones. Returns each row's ties."""
    ties = np.zeros(len(rows), np.int64)
    overflow = counts.shape[1] - 1
    for i in range(len(rows)):
        x, found = rows[i], counts[i]
        # Filtering leaves rounding noise on a level stretch, which must still count as level.
        slack = 1e-12 * (abs(x[0]) + abs(x[len(x) // 2]) + abs(x[-1]))
        run, tied, missing = 0, 0, False
        for j in range(len(x) - 1):
            change = x[j + 1] - x[j]
            tied += abs(change) <= slack
            missing |= change != change
            # No branch on the symbol, which is as good as random.
            inside = int((change < -slack) == falling)
            found[min(run, overflow)] += 1 - inside
            run = (run + 1) * inside
        found[min(run, overflow)] += 1
        ties[i] = len(x) if missing else tied
    return ties


@kernel(fastmath=REORDER)
def _slow_symbols(rows: Array, taps: Array) -> Array:
    """For each row, how many symbols of its filtered slope lie in runs of 9 to 85.

    Only the slope's sign matters, so single precision will do, which filters twice as fast.
    """
    found = np.zeros(len(rows))
    slope = np.empty(rows.shape[1] - 1, np.float32)
    smooth = np.empty(len(slope) - len(taps) + 1, np.float32)
    for i in range(len(rows)):
        for j in range(len(slope)):
            slope[j] = rows[i, j + 1] - rows[i, j]
        smooth[:] = 0
        for k in range(len(taps)):
            shifted, tap = slope[k:], taps[k]
            for j in range(len(smooth)):
                smooth[j] += tap * shifted[j]
        run, total = 1, 0
        for j in range(len(smooth) - 1):
            ends = int((smooth[j] < 0) != (smooth[j + 1] < 0))
            total += run * (ends & (run >= 9) & (run <= 85))
            run = run * (1 - ends) + 1
        found[i] = total + run * (9 <= run <= 85)
    return found
