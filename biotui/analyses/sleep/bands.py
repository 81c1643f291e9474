"""Bands of run lengths, as both sleep analyses map and draw them."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from biotui.analyses.declaration import Measure
from biotui.model.errors import BiotuiError
from biotui.model.figures import Curve, MapView, Marker, Page, Series
from compute.arrays import Array

Bands = Mapping[str, tuple[int, int]]
"""The shortest and the longest run, by map name."""
PAPER_RATE = 128.0
PUBLISHED: Bands = {
    "delta": (14, 85),
    "theta": (8, 14),
    "alpha": (5, 8),
    "beta": (3, 4),
    "gamma": (1, 2),
}
"""At `PAPER_RATE`. They overlap as published."""
LONGEST_RUN = 4096


def bands_at(rate: float, custom: Sequence[str] = ()) -> Bands:
    """The published bands, stretched to keep their frequencies at `rate`, and the user's own."""
    stretch = rate / PAPER_RATE
    bands = {
        name: (round((low - 1) * stretch) + 1, max(round(high * stretch), 1))
        for name, (low, high) in PUBLISHED.items()
    }
    for text in custom:
        match = re.fullmatch(r"(?:([A-Za-z]\w{0,23})[=:])?(\d{1,4})(?:-(\d{1,4}))?", text, re.ASCII)
        low, high = (int(match[2]), int(match[3] or match[2])) if match else (0, 0)
        if not match or not 1 <= low <= high <= LONGEST_RUN:
            raise BiotuiError(
                f"bands: {text!r} is not a range of run lengths from 1 to {LONGEST_RUN}; "
                "write 2-3 or spindle=4-6"
            )
        bands[match[1] or f"runs_{low}_{high}"] = low, high
    return bands


def band_measures(bands: Bands) -> tuple[Measure, ...]:
    return tuple(Measure(name, _label(name, bands)) for name in bands)


def band_shares(rows: Array, symbol: int, bands: Bands) -> dict[str, Array]:
    """Each band's occupancy in each window."""
    from compute.sleep.occupancy import occupancy

    shares = occupancy(rows, symbol, max(high for _, high in bands.values()))
    return {name: shares[:, low - 1 : high].sum(axis=1) for name, (low, high) in bands.items()}


def side_by_side(bands: Bands, markers: tuple[Marker, ...] = ()) -> list[Page]:
    """The bands' spatio-temporal maps, six to a page."""
    views = [MapView(_label(name, bands), name, markers) for name in bands]
    note = "Share of each window that runs of these lengths fill"
    return [
        Page("More bands" if at else "Band maps", tuple(views[at : at + 6]), note=note)
        for at in range(0, len(views), 6)
    ]


def spectrum_curves(spectra: Mapping[str, Array], rate: float) -> tuple[Curve, Curve]:
    """Labelled run-length spectra, against the length and against its frequency."""
    lengths = np.arange(1.0, len(next(iter(spectra.values()))) + 1)
    by_length = tuple(Series(lengths, y, label) for label, y in spectra.items())
    by_frequency = tuple(Series(rate / (2 * s.x[::-1]), s.y[::-1], s.label) for s in by_length)
    return (
        Curve("By run length", by_length, "Run length (samples)", "Occupancy", logx=True),
        Curve("By frequency", by_frequency, "Frequency (Hz)", "Occupancy", logx=True),
    )


def _label(name: str, bands: Bands) -> str:
    runs = "{}-{}".format(*bands[name])
    return f"Runs {runs}" if name.startswith("runs_") else f"{name.capitalize()}, runs {runs}"
