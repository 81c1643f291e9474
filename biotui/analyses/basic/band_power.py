"""Power in the five EEG bands, absolute and relative."""

from dataclasses import dataclass

import numpy as np

from biotui.analyses.declaration import Analysis, Measure
from biotui.model.params import param
from compute.arrays import Array
from compute.spectral.bands import BANDS
from compute.spectral.spectra import band_power, welch

BROADBAND = (1.0, 40.0)
"""What relative power is relative to; it stops short of the mains."""
# Alpha comes first: it is the map by which a recording is recognised as sound.
_ORDER = sorted(BANDS, key=lambda band: band != "alpha")


@dataclass(frozen=True)
class Params:
    segment: float = param(2.0, "Length of a Welch segment", unit="s", low=0.01, role="time")


def measure_rows(rows: Array, sfreq: float, params: Params) -> dict[str, Array]:
    freqs, density = welch(rows, sfreq, params.segment)
    total = band_power(freqs, density, *BROADBAND)
    found = {}
    for band, (low, high) in BANDS.items():
        found[band] = band_power(freqs, density, low, high)
        share = band_power(freqs, density, low, min(high, BROADBAND[1]))
        found[f"relative_{band}"] = share / np.where(total > 0, total, np.nan)
    return found


ANALYSIS = Analysis(
    name="band-power",
    purpose="Delta, theta, alpha, beta and gamma power",
    group="Amplitude and spectrum",
    params=Params,
    maps=(
        *(Measure(b, f"{b.title()} {BANDS[b][0]:g}-{BANDS[b][1]:g} Hz", "{unit2}") for b in _ORDER),
        *(Measure(f"relative_{b}", f"Relative {b}") for b in _ORDER),
    ),
    measure_rows=measure_rows,
    fine_window=4.0,
)
