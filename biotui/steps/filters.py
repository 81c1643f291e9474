"""Zero-phase filters: band, highpass, lowpass, bandstop and notch."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from biotui.model.errors import BiotuiError
from biotui.model.figures import Curve, Figure, Marker, Series
from biotui.model.params import param
from biotui.model.recording import Recording
from biotui.steps.sources import Local, rerouted, shared_by
from biotui.steps.step import StepKind, Unfit, channels_param, chosen, warned
from compute.spectral.bands import BANDS

if TYPE_CHECKING:
    from compute.filtering.filters import ZeroPhase

IIR_ORDER = 4
MAX_IIR_ORDER = 16
FINEST = 5e-6
"""The narrowest feature of a filter, as a share of the rate. Below it, margins outgrow memory."""
FLOOR_DB = -80.0
_NUMBER = r"\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*"


def _method(help: str = "Butterworth run both ways (iir), or a windowed sinc (fir)") -> Any:
    return param("iir", help)


def _order() -> Any:
    return param(None, "Steepness; automatic is 4 for iir, MNE's length for fir", low=1, high=2**20)


class _Edges:
    """What the four filters with one or two edges share."""

    method: str
    order: int | None
    stops = False

    @property
    def band_edges(self) -> tuple[float | None, float | None]:
        raise NotImplementedError

    def __post_init__(self) -> None:
        if self.method == "iir" and (self.order or 0) > MAX_IIR_ORDER:
            raise BiotuiError(
                f"order {self.order} is too high for iir; use at most {MAX_IIR_ORDER}, or fir"
            )

    def edges(self, sfreq: float) -> list[float]:
        return [edge for edge in self.band_edges if edge is not None]

    def design(self, sfreq: float) -> "ZeroPhase":
        from compute.filtering.filters import butterworth, windowed_sinc

        if self.method == "fir":
            return windowed_sinc(*self.band_edges, sfreq, self.order, self.stops)
        return butterworth(*self.band_edges, sfreq, self.order or IIR_ORDER, self.stops)


@dataclass(frozen=True)
class BandParams(_Edges):
    band: str = param("1-40", "LOW-HIGH, or delta, theta, alpha, beta or gamma", unit="Hz")
    method: Literal["iir", "fir"] = _method()
    order: int | None = _order()
    channels: tuple[str, ...] | None = channels_param()

    def __post_init__(self) -> None:
        super().__post_init__()
        name = self.band.strip().lower()
        edges = (repr(edge).removesuffix(".0") for edge in parse_band(name))
        object.__setattr__(self, "band", name if name in BANDS else "-".join(edges))

    @property
    def band_edges(self) -> tuple[float | None, float | None]:
        low, high = parse_band(self.band)
        return low or None, high


@dataclass(frozen=True)
class BandstopParams(BandParams):
    band: str = param("45-55", "LOW-HIGH, or delta, theta, alpha, beta or gamma", unit="Hz")
    stops = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.band_edges[0] is None:
            raise BiotuiError("a band from 0 Hz has one edge only; use highpass")


@dataclass(frozen=True)
class HighpassParams(_Edges):
    cutoff: float = param(1.0, "Remove what is slower than this", unit="Hz", low=1e-4)
    method: Literal["iir", "fir"] = _method()
    order: int | None = _order()
    channels: tuple[str, ...] | None = channels_param()

    @property
    def band_edges(self) -> tuple[float | None, float | None]:
        return self.cutoff, None


@dataclass(frozen=True)
class LowpassParams(HighpassParams):
    cutoff: float = param(40.0, "Remove what is faster than this", unit="Hz", low=1e-4)

    @property
    def band_edges(self) -> tuple[float | None, float | None]:
        return None, self.cutoff


@dataclass(frozen=True)
class NotchParams:
    frequency: float = param(50.0, "The mains frequency: 50 or 60", unit="Hz", low=1)
    harmonics: int | None = param(
        None, "Multiples to remove, the first included; automatic is all", low=1, high=100
    )
    width: float = param(2.0, "Width of each notch", unit="Hz", low=0.01)
    method: Literal["iir", "fir"] = _method(
        "Second-order notches run both ways (iir), or a sinc (fir)"
    )
    channels: tuple[str, ...] | None = channels_param()

    def __post_init__(self) -> None:
        if self.width > self.frequency / 2:
            raise BiotuiError(
                f"a width of {self.width:g} Hz is too wide; use at most {self.frequency / 2:g}"
            )

    def edges(self, sfreq: float) -> list[float]:
        return [f + side * self.width / 2 for f in self._multiples(sfreq) for side in (-1, 1)]

    def design(self, sfreq: float) -> "ZeroPhase":
        from compute.filtering.filters import notches

        return notches(self._multiples(sfreq), self.width, sfreq, self.method == "fir")

    def _multiples(self, sfreq: float) -> list[float]:
        fitting = math.ceil((sfreq - self.width) / 2 / self.frequency - 1e-3) - 1
        n = max(min(fitting, self.harmonics or 100), 1)
        return [self.frequency * k for k in range(1, n + 1)]


FilterParams = BandParams | HighpassParams | NotchParams


def parse_band(text: str) -> tuple[float, float]:
    """The edges in Hz of `alpha` or `8-13`."""
    word = text.strip().lower()
    if word in BANDS:
        return BANDS[word]
    if not (match := re.fullmatch(f"{_NUMBER}[-–]{_NUMBER}(hz)?", word)):
        raise BiotuiError(f"{text!r} is not a band; write LOW-HIGH in Hz, or {', '.join(BANDS)}")
    low, high = float(match[1]), float(match[2])
    if not low < high < math.inf:
        raise BiotuiError(f"the band {text!r} is empty; write the lower edge first")
    return low, high


def transform(rec: Recording, params: FilterParams) -> Recording:
    served, passed = _served(rec, params)
    after = rerouted(rec, shared_by(served, Local(rec, partial(_design, params))))
    return warned(after, passed, "{} left unfiltered: the filter does not fit the sampling rate")


def response(rec: Recording, params: FilterParams) -> tuple[Figure, ...]:
    """The gain at the commonest rate, both passes included."""
    sfreq = Counter(rec.channels[i].sfreq for i in _served(rec, params)[0]).most_common(1)[0][0]
    edges = params.edges(sfreq)
    top = min(sfreq / 2, (1.25 if len(edges) > 2 else 3) * edges[-1])
    middles = np.convolve(edges, [0.5, 0.5], "valid")
    near = np.linspace(0, min(2 * edges[0], top), 100)
    freqs = np.unique(np.concatenate([np.linspace(0, top, 800), near, edges, middles]))
    gain = 20 * np.log10(np.maximum(_design(params, sfreq).gain(freqs, sfreq), 1e-12))
    marked = middles[::2] if isinstance(params, NotchParams) else edges
    curve = Curve(
        f"Response at {sfreq:g} Hz",
        (Series(freqs, np.maximum(gain, FLOOR_DB)),),
        "Frequency (Hz)",
        "Gain (dB)",
        markers=tuple(Marker(float(f), f"{f:g}") for f in marked[:4]),
        ylim=(FLOOR_DB, 5.0),
    )
    return (curve,)


@lru_cache(maxsize=64)
def _design(params: FilterParams, sfreq: float) -> "ZeroPhase":
    return params.design(sfreq)


def _served(rec: Recording, params: FilterParams) -> tuple[list[int], list[int]]:
    """The chosen channels whose rate suits the filter, and the others."""
    indices = chosen(rec, params.channels)
    faults = {rate: _fault(params, rate) for rate in {rec.channels[i].sfreq for i in indices}}
    if all(faults.values()):
        raise Unfit(faults[max(faults)])
    passed = [i for i in indices if faults[rec.channels[i].sfreq]]
    return sorted(set(indices) - set(passed)), passed


def _fault(params: FilterParams, sfreq: float) -> str:
    edges, nyquist = params.edges(sfreq), sfreq / 2
    if edges[-1] >= nyquist * (1 - 2 * FINEST):
        return (
            f"{edges[-1]:g} Hz is not below the Nyquist frequency, {nyquist:g} Hz (half the "
            f"sampling rate); stay below {nyquist:g} Hz"
        )
    if (finest := np.diff([0, *edges]).min()) < FINEST * sfreq:
        return (
            f"{finest:g} Hz is too fine for a rate of {sfreq:g} Hz; "
            f"use at least {FINEST * sfreq:g} Hz, or resample first"
        )
    return ""


KINDS = tuple(
    StepKind(name, purpose, params, transform, (first,), figures=response)
    for name, purpose, params, first in (
        ("band", "Keep one band: 1-40, or delta ... gamma", BandParams, "band"),
        ("highpass", "Remove offsets and slow drift", HighpassParams, "cutoff"),
        ("lowpass", "Remove fast noise", LowpassParams, "cutoff"),
        ("bandstop", "Remove one band", BandstopParams, "band"),
        ("notch", "Remove mains hum and its harmonics", NotchParams, "frequency"),
    )
)
