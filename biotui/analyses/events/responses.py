"""Averaged responses, of one recording or of a study, and the pages that show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biotui.model.channel import Channel
from biotui.model.figures import Butterfly, Curve, Heads, Marker, Page, Series
from biotui.model.geometry import scale_groups
from biotui.model.units import quantity
from compute.arrays import Array
from compute.events.averages import field_power, strongest_peaks

LAG = "Lag (ms)"
AMPLITUDE = "Amplitude ({unit})"
ONSET = Marker(0.0)
_HEADS = 5


def milliseconds(lag: float) -> str:
    return f"{lag * 1000:.3g} ms" if abs(lag) < 0.01 else f"{lag * 1000:.0f} ms"


def onset_marker(lags: Array) -> tuple[Marker, ...]:
    return (ONSET,) if lags[0] < 0 < lags[-1] else ()


def on_the_head(channels: Sequence[Channel]) -> list[int]:
    """The good channels of the commonest kind, less any few that have no position."""
    alike = scale_groups(channels)[0]
    good = [row for row in alike if not channels[row].bad] or alike
    placed = [row for row in good if channels[row].position is not None]
    return placed if 2 * len(placed) > len(good) else good


@dataclass(frozen=True, eq=False)
class Wave:
    """One condition's average, or the difference of two."""

    name: str
    values: Array
    """Channels x lags."""
    error: Array
    over: str = ""
    """What was averaged, as `80 trials`."""

    @property
    def title(self) -> str:
        return f"{self.name} ({self.over})" if self.over else self.name

    @property
    def known(self) -> bool:
        return bool(np.isfinite(self.values).any())


@dataclass(frozen=True, eq=False)
class Responses:
    channels: tuple[Channel, ...]
    lags: Array
    waves: Sequence[Wave]
    difference: Wave | None
    window: slice
    """The lags in which peaks are looked for."""

    @cached_property
    def main_rows(self) -> list[int]:
        """The good channels of the commonest kind."""
        rows = scale_groups(self.channels)[0]
        return [row for row in rows if not self.channels[row].bad] or rows

    @property
    def leading(self) -> Wave:
        """What the experiment was about: the difference, if there is one."""
        return self.difference or next(wave for wave in self.waves if wave.known)

    def field_power(self, wave: Wave) -> Array:
        rows = [row for row in self.main_rows if np.isfinite(wave.values[row]).all()]
        if not rows:
            return np.full(len(self.lags), np.nan)
        referenced = self.channels[rows[0]].kind in ("eeg", "ieeg")
        return field_power(wave.values[rows], referenced)

    def peak(self, wave: Wave) -> tuple[int, int]:
        """The row and the lag of the largest deflection in the window."""
        rows = on_the_head(self.channels)
        sizes = np.nan_to_num(np.abs(wave.values[rows, self.window]), nan=-1.0)
        row, lag = np.unravel_index(sizes.argmax(), sizes.shape)
        return rows[row], int(self.window.start + lag)

    def finding(self, wave: Wave) -> str:
        row, lag = self.peak(wave)
        value, channel = float(wave.values[row, lag]), self.channels[row]
        size = "+" * (value > 0) + quantity(value, channel.unit)
        return f"{wave.name} peaks at {channel.name}: {size} at {milliseconds(self.lags[lag])}"

    def channel_page(self, focus: int, markers: Sequence[Marker] = (), verdict: str = "") -> Page:
        """One channel at a time: each condition and their difference, with standard errors."""
        x, zero = self.lags * 1000, onset_marker(self.lags)
        lines = tuple(_line(x, wave) for wave in self.waves if wave.known)
        curves = [Curve("Mean ± standard error", lines, LAG, AMPLITUDE, markers=zero)]
        if self.difference:
            line, name = _line(x, self.difference), self.difference.name
            marked = (*zero, *markers)
            curves.append(
                Curve(name, (line,), LAG, AMPLITUDE, markers=marked, levels=(Marker(0.0),))
            )
        note = "; ".join(filter(None, (self.finding(self.leading), verdict)))
        return Page("Each channel", tuple(curves), 1, note, channel=focus)

    def butterfly_pages(self, focus: int) -> list[Page]:
        """For each wave: all channels, over a row of heads at the peaks of the field power."""
        pages = []
        for wave in filter(lambda wave: wave and wave.known, (*self.waves, self.difference)):
            assert wave
            power = np.nan_to_num(self.field_power(wave))[self.window]
            found = strongest_peaks(power, _HEADS, max(len(power) // 12, 1))
            peaks = [self.window.start + at for at in found]
            at = float(self.lags[self.window.start + max(found, key=power.__getitem__)]) * 1000
            zero = onset_marker(self.lags)
            butterfly = Butterfly(
                wave.title, wave.values, self.lags * 1000, LAG, markers=zero, at=at
            )
            labels = tuple(milliseconds(self.lags[lag]) for lag in peaks)
            title = "At the peaks of the global field power"
            heads = Heads(title, wave.values[:, peaks].T, labels, "{unit}", signed=True)
            placed = sum(self.channels[row].position is not None for row in self.main_rows) >= 4
            figures = (butterfly, heads) if placed else (butterfly,)
            note, rows = self.finding(wave), (1,) * len(figures)
            title = f"Butterfly {wave.name}" if len(self.waves) > 1 else "Butterfly"
            pages.append(Page(title, figures, note=note, rows=rows, channel=focus))
        return pages


def difference_of(first: Wave, second: Wave, error: Array | None = None) -> Wave | None:
    """Second less first. Unless given, its error is that of independent means."""
    if not (first.known and second.known):
        return None
    error = np.hypot(first.error, second.error) if error is None else error
    return Wave(f"{second.name} − {first.name}", second.values - first.values, error)


def _line(x: Array, wave: Wave) -> Series:
    error = wave.error if np.isfinite(wave.error).any() else None
    return Series(x, wave.values, wave.title, error=error)
