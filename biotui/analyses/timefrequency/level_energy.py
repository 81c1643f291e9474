"""The energy in each wavelet level, as a table and as bars."""

from collections.abc import Iterator

import numpy as np

from biotui.analyses.timefrequency.levels import level_bands, level_names
from biotui.model.channel import Channel
from biotui.model.figures import Curve, Marker, Series
from biotui.model.result import Row
from compute.arrays import Array


def level_rows(channel: Channel, energies: Array) -> Iterator[Row]:
    levels, total = len(energies) - 1, energies.sum()
    named = zip(level_names(levels), level_bands(levels, channel.sfreq), energies, strict=True)
    for name, (low, high), energy in named:
        yield {
            "channel": channel.name,
            "level": name,
            "low_hz": low,
            "high_hz": high,
            "energy": float(energy),
            "relative": float(energy / total) if total > 0 else None,
        }


def share_bars(shares: Array, sfreq: float) -> Curve:
    """Relative energies, from the slowest level to the fastest."""
    tops = [high for _, high in level_bands(len(shares) - 1, sfreq)][::-1]
    return Curve(
        "Relative energy by level",
        (Series(np.arange(len(shares), dtype=float), shares[::-1], style="bars"),),
        "Up to (Hz)",
        "Share",
        xticks=tuple(Marker(i, f"{top:.4g}") for i, top in enumerate(tops)),
    )
