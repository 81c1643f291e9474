"""Event-related power, of one recording or of a study, and the pages that show it."""

from collections.abc import Sequence

import numpy as np

from biotui.analyses.events.responses import LAG
from biotui.model.figures import Image, Page, Series
from compute.arrays import Array

FREQUENCY = "Frequency (Hz)"


def power_page(
    titles: Sequence[str], power: Array, freqs: Array, lags: Array, focus: int, note: str
) -> Page:
    """`power` is conditions x channels x frequencies x lags. All share one colour scale."""
    sizes = np.abs(power[np.isfinite(power)])
    top = max(float(np.percentile(sizes, 99.5)), 10.0) if sizes.size else 100.0
    images = _images(titles, power, freqs, lags, "%", (-top, top))
    return Page("Power", images, note=note, channel=focus)


def coherence_page(
    titles: Sequence[str], coherence: Array, freqs: Array, lags: Array, focus: int, note: str
) -> Page:
    top = max(float(np.nan_to_num(coherence).max()), 0.1)
    images = _images(titles, coherence, freqs, lags, "", (0.0, top))
    return Page("Phase coherence", images, note=note, channel=focus)


def _images(
    titles: Sequence[str],
    values: Array,
    freqs: Array,
    lags: Array,
    unit: str,
    limits: tuple[float, float],
) -> tuple[Image, ...]:
    onset = (Series(np.zeros(2), freqs[[0, -1]]),) if lags[0] < 0 < lags[-1] else ()
    x, signed = lags * 1000, limits[0] < 0
    return tuple(
        Image(title, own, x, freqs, LAG, FREQUENCY, unit, signed, limits=limits, overlays=onset)
        for title, own in zip(titles, values.astype(np.float32), strict=True)
        if np.isfinite(own).any()
    )
