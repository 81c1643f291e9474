"""The two estimates of a bispectrum, with their peaks and pictures."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biotui.analyses.job import Job, Window
from biotui.analyses.spectra.frequency_range import frequency_range
from biotui.model.figures import Image, Page, Series, TableView
from biotui.model.params import param
from biotui.model.result import Row
from biotui.model.text import count
from compute.arrays import Array
from compute.spectral.bispectrum import (
    Bispectrum,
    direct_bispectrum,
    find_peaks,
    significance_level,
)
from compute.undefined import Undefined, usable

LIMIT = 2**21
"""Samples of the one channel."""
_FEWEST_SEGMENTS, _ENOUGH_SEGMENTS = 8, 15
_MOST_CELLS = 1024
"""Frequencies along an axis."""
_NARROWEST, _WIDEST = 1e2, 1e5
"""The ratios of magnitudes that the colours may span. Contours span the narrowest."""
_MARKED = 3
"""Peaks drawn on a picture; more would hide it."""


@dataclass(frozen=True)
class Settings:
    fmin: float | None = param(None, "Lowest f1 and f2; automatic is 0.5 Hz", unit="Hz", low=0)
    fmax: float | None = param(
        None, "Highest f1 and f2; automatic is 40 Hz or more", unit="Hz", low=1e-3, nudge=5
    )
    segment: float | None = param(
        None, "Length of a segment; automatic is 4 s, or less in a short span", unit="s", low=1e-3
    )
    alpha: float = param(0.05, "Significance level of bicoherence", low=1e-9, high=0.5)
    max_lag: float | None = param(
        None, "FDM: the cumulant's longest lag; automatic is 0.5 s", unit="s", low=1e-3
    )
    regularisation: float = param(
        1e-3, "FDM: q as a share of the norm of U0", low=1e-6, high=1, nudge=-math.sqrt(10)
    )


@dataclass(frozen=True, eq=False)
class Estimate:
    """A bispectrum's magnitude by one method: rows follow f2, columns f1."""

    method: str
    freqs: Array
    magnitude: Array
    peaks: list[Row]
    facts: dict[str, float]
    """The values that were chosen for it."""
    modes: tuple[Row, ...] = ()
    """FDM's two-dimensional modes."""

    @property
    def peak(self) -> list[float]:
        return [self.peaks[0]["f1"], self.peaks[0]["f2"]]

    @property
    def magnitude_mean(self) -> float:
        """The paper's spectral magnitude mean: the mean height of the peaks."""
        return float(np.mean([peak["magnitude"] for peak in self.peaks]))

    @property
    def place(self) -> str:
        return "({:.4g}, {:.4g}) Hz".format(*self.peak)


class ThirdOrder:
    """One interval of one channel. Its ordinary bispectrum is the evidence for either method."""

    def __init__(self, job: Job[Any], window: float | None) -> None:
        """A `window` that the user gave stands for the segment."""
        self._job, self._settings = job, replace(job.params, segment=job.params.segment or window)
        self.window: Window = job.series(limit=LIMIT)
        x, sfreq = usable(self.window.x, 64), self.window.sfreq
        self.fmin, self.fmax = frequency_range(job, sfreq, 40.0)
        self._n = self._segment_samples()
        self.direct: Bispectrum = direct_bispectrum(
            x, sfreq, self._n, self.fmin, self.fmax, job.progress.check
        )
        if self.direct.n_segments < _FEWEST_SEGMENTS:
            job.warn("with under 8 segments bicoherence is high by chance; choose a longer span")
        self.n_cells = int(np.isfinite(self.direct.bicoherence).sum())
        self.coupled = self.direct.p_value < self._settings.alpha / self.n_cells
        self.level = significance_level(self.direct.n_segments, self._settings.alpha)

    def by_hos(self) -> Estimate:
        return self._estimate("hos", self.direct.freqs, np.abs(self.direct.values), {})

    def by_fdm(self) -> Estimate:
        from compute.spectral.fdm_bispectrum import (
            longest_lag,
            resolvent_spectrum,
            thinned,
            third_cumulant,
        )
        from compute.spectral.fdm_modes2d import find_modes_2d

        check, width = self._job.progress.check, self.fmax - self.fmin
        x, sfreq = thinned(self.window.x, self.window.sfreq, 5 * self.fmax)
        longest = min(longest_lag(self.fmin, self.fmax), len(x) / sfreq / 4, 512 / sfreq)
        lag = self._settings.max_lag or min(20 / self.fmax, longest)
        if lag > longest:
            self._job.warn(f"max_lag was cut to {longest:.3g} s, the most for this range and span")
        lags = round(min(lag, longest) * sfreq)
        if lags < 8:
            raise Undefined("too short for FDM (needs 8 lags)")
        n = max(round(self._n * sfreq / self.window.sfreq), 4 * lags)
        step = _round_step(width / 160)
        freqs = step * np.arange(max(math.ceil(self.fmin / step), 1), int(self.fmax / step) + 1)
        cumulant = third_cumulant(x, min(n, len(x)), lags, check)
        magnitude, q = resolvent_spectrum(
            cumulant, sfreq, freqs, 1.5 * step, self._settings.regularisation, check
        )
        modes = find_modes_2d(cumulant, sfreq, freqs[0], freqs[-1], self._settings.regularisation)
        rows = (
            {key: float(values[i]) for key, values in vars(modes).items()}
            | self._evidence_at(modes.f1[i], modes.f2[i])
            for i in range(len(modes.f1))
        )
        found = self._estimate("fdm", freqs.round(9), magnitude, {"max_lag": lags / sfreq, "q": q})
        return replace(found, modes=tuple(rows))

    def facts(self) -> dict[str, Any]:
        """The summary that both methods share."""
        direct = self.direct
        return {
            "significance_level": self.level,
            "coupled_cells": int(self.coupled.sum()),
            "n_segments": direct.n_segments,
            "segment": self._n / self.window.sfreq,
            "fmin": self.fmin,
            "fmax": self.fmax,
        }

    def magnitude_image(self, estimate: Estimate, contours: bool = False) -> Image:
        top, unit = estimate.peaks[0]["magnitude"], self.window.channel.unit
        f1, f2 = (
            np.array([peak[key] for peak in estimate.peaks[:_MARKED]]) for key in ("f1", "f2")
        )
        # EEG falls by many decades from its slowest corner, and a made triad stands on level noise.
        low = float(
            np.clip(np.nanpercentile(estimate.magnitude, 25), top / _WIDEST, top / _NARROWEST)
        )
        return _image(
            f"{estimate.method.upper()} {'contours' if contours else 'magnitude'}",
            estimate.magnitude,
            estimate.freqs,
            unit=(f"({unit})³" if "/" in unit else f"{unit}³") if unit else "",
            log=True,
            limits=(top / _NARROWEST if contours else low, top),
            contours=contours,
            overlays=(Series(f1, f2, "peaks", "dots"),),
        )

    def surface_image(self, estimate: Estimate) -> Image:
        flat = self.magnitude_image(estimate)
        return replace(flat, surface=True, log=False, limits=None, overlays=())

    def bicoherence_image(self, from_level: bool = True) -> Image:
        """With colours `from_level`, what chance would give stays dark."""
        values, freqs = self.direct.bicoherence, self.direct.freqs
        if from_level and self.level < 0.95:
            title = f"Bicoherence over {self.level:.2f} (p < {self._settings.alpha:g})"
            return _image(title, values, freqs, limits=(self.level, 1.0))
        return _image("Bicoherence", values, freqs, limits=(0.0, 1.0))

    def coupled_image(self) -> Image:
        values = self.direct.bicoherence * self.coupled
        return _image("Coupled cells only", values, self.direct.freqs, limits=(0.0, 1.0))

    def evidence(self, estimate: Estimate) -> str:
        """What bicoherence says about the highest peak."""
        peak = estimate.peaks[0]
        if peak["bicoherence"] is None:
            return "no bicoherence there"
        verdict = "coupled" if peak["coupled"] else "no evidence of coupling"
        if not peak["coupled"] and peak["p_value"] < self._settings.alpha:
            verdict = "not beyond chance among so many cells"
        return f"bicoherence {peak['bicoherence']:.2f}, {verdict}"

    def _segment_samples(self) -> int:
        sfreq, total = self.window.sfreq, len(self.window.x)
        if self._settings.segment is None:
            longest = max(4.0, 160 / self.fmax) * sfreq
            sizes = (round(longest / part) for part in (1, 2, 4))
            n = next((n for n in sizes if n * _ENOUGH_SEGMENTS <= total), 0)
            n = max(n or min(round(longest / 4), total // _FEWEST_SEGMENTS), 32)
        else:
            n = round(self._settings.segment * sfreq)
            if not 16 <= n <= total // 2:
                raise Undefined("the span must hold two segments, each of at least 16 samples")
        finest = int(_MOST_CELLS * sfreq / (self.fmax - self.fmin))
        if n > finest and self._settings.segment:
            self._job.warn(f"segment was cut to {finest / sfreq:.3g} s, the most for this range")
        return min(n, finest)

    def _evidence_at(self, f1: float, f2: float) -> dict[str, Any]:
        direct = self.direct
        cell = tuple(np.abs(direct.freqs - f).argmin() for f in sorted((f1, f2)))
        known = np.isfinite(direct.bicoherence[cell])
        return {
            "bicoherence": float(direct.bicoherence[cell]) if known else None,
            "p_value": float(direct.p_value[cell]) if known else None,
            "coupled": bool(self.coupled[cell]),
        }

    def _estimate(
        self, method: str, freqs: Array, magnitude: Array, facts: dict[str, float]
    ) -> Estimate:
        peaks = []
        for row, column in find_peaks(magnitude):
            f1, f2 = float(freqs[column]), float(freqs[row])
            peak = {
                "method": method,
                "f1": f1,
                "f2": f2,
                "magnitude": float(magnitude[row, column]),
            }
            peaks.append(peak | self._evidence_at(f1, f2))
        if not peaks:
            raise Undefined("no pair of frequencies in this range sums to under half the rate")
        return Estimate(method, freqs, magnitude, list(peaks), facts)


def modes_page(estimate: Estimate) -> Page:
    columns = "f1", "f2", "decay1", "decay2", "amplitude", "phase", "bicoherence", "coupled"
    table = TableView("2D modes (Hz, 1/s), strongest first", "modes_2d", columns)
    coupled = sum(mode["coupled"] for mode in estimate.modes)
    note = f"{count(len(estimate.modes), 'mode')}, {coupled} coupled; noise makes modes too"
    return Page("2D modes", (table,), note=note, knob="regularisation")


def _image(title: str, values: Array, freqs: Array, **looks: Any) -> Image:
    """Without the rows above a quarter of the rate, which are empty."""
    rows = max(int(np.isfinite(values).any(axis=1).sum()), 2)
    return Image(title, values[:rows], freqs, freqs[:rows], "f1 (Hz)", "f2 (Hz)", **looks)


def _round_step(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten within `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return power * max(k for k in (1, 2, 5) if k * power <= most * (1 + 1e-9))
