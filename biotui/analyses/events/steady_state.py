"""Each condition's spectrum after the event, and how far a flicker stands out of it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from biotui.analyses.events.epochs import Batch, Epochs
from biotui.analyses.events.labels import map_names
from biotui.analyses.events.rhythms import FREQUENCY
from biotui.analyses.job import Job
from biotui.model.errors import BiotuiError
from biotui.model.figures import Curve, Heads, Marker, Page, Series, TableView
from biotui.model.result import Map, Result
from biotui.model.units import number
from compute.arrays import Array
from compute.events.flicker import signal_to_noise
from compute.spectral.spectra import welch

_LONGEST_SEGMENT = 4.0
_CLEAR = 4.0
"""An SNR that the brain's own rhythms are too broad to reach, in segments of 2 s or more."""


class TrialSpectra:
    """Welch's spectrum over `window`: one segment, or as many of up to 4 s as fill it."""

    def __init__(self, epochs: Epochs, window: slice, margin: int) -> None:
        n = window.stop - window.start - 1  # The last lag belongs to the next cycle.
        if n < 4:
            raise BiotuiError("the measured window is too short for a spectrum; widen it")
        self.epochs, self.part = epochs, slice(margin + window.start, margin + window.start + n)
        segments = max(math.ceil(2 * n / (_LONGEST_SEGMENT * epochs.sfreq) - 1), 1)
        length = n if segments == 1 else max(n // (segments + 1) * 2, 4)
        self.seconds, self.freqs = length / epochs.sfreq, np.fft.rfftfreq(length, 1 / epochs.sfreq)
        self.sums = np.zeros((len(epochs.names), len(epochs.channels), len(self.freqs)))

    def add(self, batch: Batch) -> None:
        densities = welch(batch.data[..., self.part], self.epochs.sfreq, self.seconds)[1]
        for density, condition in zip(densities, self.epochs.members[batch.trials], strict=True):
            self.sums[condition] += density

    def added_to(self, result: Result, job: Job[Any], band: Array, focus: int | None) -> Result:
        """`result` with the spectra. Without `--flicker`, the best frequency in `band` is taken."""
        names, counts, freqs = self.epochs.names, self.epochs.counts, self.freqs
        density = self.sums / np.where(counts, counts, np.nan)[:, None, None]
        ratio = signal_to_noise(density)
        inside = (freqs >= band[0]) & (freqs <= band[-1])
        bins = self._flicker_bins(job, np.nan_to_num(ratio).max(axis=1) * inside)
        at_flicker = ratio[np.arange(len(names)), :, bins]
        best = np.nan_to_num(at_flicker).argmax(axis=1).tolist()
        rows = [
            {"condition": name, "frequency": float(freqs[k]), "channel": job.channels[row].name}
            | {"snr": float(own[row])}
            for name, k, row, own in zip(names, bins, best, at_flicker, strict=True)
            if np.isfinite(own[row])
        ]
        maps = {
            f"snr_{key}": Map(own[:, None], f"SNR of {name} at {freqs[k]:.3g} Hz")
            for key, name, k, own in zip(map_names(names), names, bins, at_flicker, strict=False)
            if job.params.flicker
        }
        if job.params.flicker and len(rows) < np.count_nonzero(counts):
            job.warn("a flicker has too few frequencies beside it for an SNR; use longer trials")
        shown = (freqs > 0) & (freqs <= max(band[-1], freqs[bins].max()) * 1.1)
        shown[1:3] = True
        marks = tuple(Marker(f) for f in sorted({row["frequency"] for row in rows}))

        def curve(title: str, values: Array, ylabel: str, log: bool) -> Curve:
            known = (
                pair for pair, n in zip(zip(names, values, strict=True), counts, strict=True) if n
            )
            lines = tuple(Series(freqs[shown], own[:, shown], name) for name, own in known)
            return Curve(title, lines, FREQUENCY, ylabel, logy=log, markers=marks)

        note = "; ".join(
            f"{r['condition']}: SNR {number(r['snr'])} at {r['frequency']:.3g} Hz on {r['channel']}"
            for r in rows
        )
        curves = (
            curve("Spectrum", density, "Power ({unit2}/Hz)", True),
            curve("Over the neighbouring frequencies", ratio, "SNR", False),
        )
        pages = [Page("Spectrum", curves, 1, note, channel=best[0] if focus is None else focus)]
        found = rows and self.seconds >= 2 and np.nanmax(at_flicker) > _CLEAR
        if found or (rows and job.params.flicker):
            labels = tuple(f"{n}, {freqs[k]:.3g} Hz" for n, k in zip(names, bins, strict=True))
            figures = Heads("Signal to noise", at_flicker, labels), TableView("Best", "flicker")
            pages.append(Page("Flicker", figures, note=note, rows=(1, 1)))
        peaks = {row["condition"]: row["frequency"] for row in rows}
        return replace(
            result,
            maps={**maps, **result.maps},
            summary={**result.summary, "peak_hz": [peaks.get(name) for name in names]},
            tables={"flicker": rows, **result.tables},
            arrays={
                **result.arrays,
                "spectrum": density,
                "snr": ratio,
                "spectrum_frequencies": freqs,
            },
            pages=tuple(pages),
        )

    def _flicker_bins(self, job: Job[Any], strength: Array) -> Array:
        if not job.params.flicker:
            return np.asarray(strength.argmax(axis=1))
        stated = np.broadcast_to(job.params.flicker, len(strength))
        return np.asarray(np.abs(self.freqs - stated[:, None]).argmin(axis=1))


def check_flicker(flicker: tuple[float, ...], epochs: Epochs) -> None:
    if len(flicker) not in (0, 1, len(epochs.names)):
        raise BiotuiError(
            f"flicker: {len(flicker)} frequencies do not fit the conditions "
            f"({', '.join(epochs.names)}); give one for all, or one for each"
        )
    if max(flicker, default=0) >= epochs.sfreq / 2:
        raise BiotuiError(
            f"flicker: it is too fast for this rate; stay under {epochs.sfreq / 2:g} Hz"
        )
