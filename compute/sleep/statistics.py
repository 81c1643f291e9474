"""The usual statistics of a night, and the agreement of two scorers. Internal.

A hypnogram here has one code for each page, as YASA numbers them.
"""

import numpy as np

from compute.arrays import Array
from compute.stretches import stretches

STAGES = ("W", "N1", "N2", "N3", "REM")
WAKE, REM, UNSCORED = 0, 4, -2
_PERSISTENT = 5.0
"""Minutes of unbroken sleep. One stray page ends the plain latency, but not this one."""


def night_statistics(codes: Array, page_minutes: float = 0.5) -> dict[str, float]:
    """Times in minutes and the efficiency in percent; NaN for what the night does not have.

    The whole hypnogram is the time in bed. Unscored pages are neither sleep nor waking.
    """
    asleep, rem = np.flatnonzero(codes > WAKE), np.flatnonzero(codes == REM)
    period = codes[asleep[0] : asleep[-1] + 1] if len(asleep) else codes[:0]
    first = asleep[0] if len(asleep) else np.nan
    lasting = stretches(codes > WAKE)
    lasting = lasting[np.diff(lasting)[:, 0] * page_minutes >= _PERSISTENT]
    pages = {
        "time_in_bed": len(codes),
        "total_sleep": len(asleep),
        "sleep_latency": first,
        "persistent_sleep_latency": lasting[0, 0] if len(lasting) else np.nan,
        "rem_latency": rem[0] - first if len(rem) else np.nan,
        "waso": (period == WAKE).sum() if len(asleep) else np.nan,
    }
    return {f"{name}_min": float(n * page_minutes) for name, n in pages.items()} | {
        "efficiency": 100 * len(asleep) / len(codes),
        "awakenings": int(((period[1:] == WAKE) & (period[:-1] > WAKE)).sum()),
    }


def confusion(codes: Array, others: Array) -> Array:
    """Stages of `codes` x stages of `others`: how many pages both have scored so."""
    both, n = (codes >= 0) & (others >= 0), len(STAGES)
    return np.bincount(codes[both] * n + others[both], minlength=n * n).reshape(n, n)


def agreement(counts: Array) -> tuple[float, float]:
    """The share of equal pages in a confusion matrix, and Cohen's kappa."""
    shares = counts / counts.sum()
    same, chance = float(np.trace(shares)), float(shares.sum(axis=0) @ shares.sum(axis=1))
    return same, (same - chance) / (1 - chance) if chance < 1 else np.nan
