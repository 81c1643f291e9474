"""Measuring one piece of the recording into the tally."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from biotui.analyses.quality.families import Family
from biotui.analyses.quality.pieces import STRETCH, Piece
from biotui.analyses.quality.tally import MAINS, Mean, Peak, Tally, Total
from biotui.model.report import BadSpan
from compute.arrays import Array
from compute.quality import faults, noise
from compute.stretches import stretches

BANDS = ((2.0, 7.0), (8.0, 13.0), (14.0, 28.0), (30.0, 80.0))
SHARPNESS = 9.0
SHORTEST_WINDOW = 0.4
"""Seconds; a shorter window has no usable spectrum."""
SHORTEST_SPAN = 0.1
LINE_WIDTH = 3.0
"""Hz: the bins that a Hann window of one second spreads a line over."""
_RISE = 0.005
"""Seconds within which a spike rises; nothing from the brain is as quick."""
_SPIKE = 0.04
_SETTLING = 0.03
"""Seconds at either end of a run, where filters and resamplers leave their mark."""


def scan_piece(piece: Piece, tally: Tally) -> None:
    with np.errstate(all="ignore"):
        _Scan(piece, tally).run()


class _Scan:
    def __init__(self, piece: Piece, tally: Tally) -> None:
        self.piece, self.track, self.tally = piece, piece.track, tally
        self.sfreq = self.track.lead.sfreq
        self.starts = (piece.first + piece.n * np.arange(piece.count)) / self.sfreq
        self.length = piece.n / self.sfreq
        self.cells = tally.cells(self.track.rows, self.starts + self.length / 2)
        self.offset = piece.first - piece.begin
        self.x = self.track.rec.samples(self.track.indices, piece.begin, piece.end)

    def run(self) -> None:
        missing = faults.hold_missing(self.x)
        still = faults.standstills(self.x, self.track.shortest)
        if missing.any():  # The sample that was held through a hole is a real one.
            still[:, :-1] &= ~missing[:, 1:]
            still[:, 1:] &= ~missing[:, :-1]
        lost = missing | still
        self.edges(self.windows(missing))
        shape = len(self.x), self.piece.count
        self.add(self.tally.seconds, slice(None), np.full(shape, self.length))
        sound = np.ones(shape, bool)
        if lost.any():
            sound = self.seconds(lost) <= 0.05 * self.length
            self.losses(missing, lost)
        self.add(self.tally.sound, slice(None), sound * self.length)
        for family, place in self.track.places:
            if family.role.spike and self.piece.n >= 16:
                self.jumps(place, lost[place])
            if family.role.spectral and self.length >= SHORTEST_WINDOW:
                self.spectra(family, place, sound[place])

    def windows(self, rows: Array) -> Array:
        inner = rows[:, self.offset : self.offset + self.piece.n * self.piece.count]
        return inner.reshape(len(rows), self.piece.count, self.piece.n)

    def seconds(self, mask: Array) -> Array:
        return self.windows(mask).sum(axis=2) / self.sfreq

    def add(self, table: Total | Mean | Peak, place: slice, *values: Any) -> None:
        with self.tally.lock:
            table.add(self.cells._replace(rows=self.cells.rows[place]), *values)

    def edges(self, missing: Array) -> None:
        tally, windows, everyone = self.tally, self.windows(self.x), slice(None)
        high, low = windows.max(axis=2), windows.min(axis=2)
        tops, bottoms = faults.flat_tops(windows, high, low), faults.flat_tops(windows, low, high)
        if missing.any():
            tops[missing.any(axis=2)] = bottoms[missing.any(axis=2)] = 0
            high[missing.all(axis=2)] = low[missing.all(axis=2)] = np.nan
        self.add(tally.highest, everyone, high)
        self.add(tally.lowest, everyone, -low)
        self.add(tally.swing, everyone, np.log(high - low))
        self.add(tally.widest, everyone, np.log(np.maximum(high - low, 1e-300)), self.starts)
        if tops.any() or bottoms.any():
            self.add(tally.tops, everyone, np.where(tops > 0, tops, np.nan), high)
            self.add(tally.bottoms, everyone, np.where(bottoms > 0, bottoms, np.nan), low)
            self.add(tally.piles, everyone, (tops + bottoms > 0) * self.length)

    def losses(self, missing: Array, lost: Array) -> None:
        """What nearly all channels lose at once is a bad span; the rest is each channel's own."""
        tally, own, everyone = self.tally, lost.copy(), slice(None)
        for rows in self.crowds():
            shared = lost[rows].sum(axis=0) >= len(rows) - len(rows) // 10
            names = tuple(self.track.rec.channels[self.track.indices[row]].name for row in rows)
            for start, stop in stretches(shared):
                if stop - start >= SHORTEST_SPAN * self.sfreq:
                    own[rows, start:stop] = False
                    absent = missing[rows, start:stop].mean() > 0.5
                    self.span(start, stop, "missing" if absent else "dropout", names)
        self.add(tally.missing, everyone, self.seconds(own & missing))
        still = own & ~missing
        held = self.seconds(still)
        place = self.windows(still).argmax(axis=2)[..., None]
        value = np.take_along_axis(self.windows(self.x), place, axis=2)[..., 0]
        self.add(tally.still, everyone, held)
        self.add(tally.standstill, everyone, np.where(held > 0, held, np.nan), value)
        began = self.starts + self.windows(own).argmax(axis=2) / self.sfreq
        self.add(tally.loss, everyone, self.seconds(own), began)

    def crowds(self) -> Iterator[Array]:
        """Sets of channels that are unlikely to fail together unless the recorder does."""
        everyone = np.arange(len(self.x))
        signals = everyone[np.isfinite(self.track.shortest)]
        if len(signals) >= 2:
            yield signals
        for family, place in self.track.places:
            if family.role.dropout and 3 <= len(family.rows) < len(signals):
                yield everyone[place]

    def span(self, start: int, stop: int, reason: str, names: tuple[str, ...]) -> None:
        start = max(start, self.offset)
        stop = min(stop, self.offset + self.piece.n * self.piece.count)
        if stop > start:
            onset, duration = (self.piece.begin + start) / self.sfreq, (stop - start) / self.sfreq
            with self.tally.lock:
                self.tally.add_spans([BadSpan(float(onset), float(duration), reason, names)])

    def jumps(self, place: slice, lost: Array) -> None:
        x, lag = self.x[place], min(max(round(_RISE * self.sfreq), 1), self.piece.n // 8)
        steps = np.zeros(x.shape, np.float32)
        np.subtract(x[:, lag:], x[:, :-lag], out=steps[:, lag:])
        np.abs(steps, out=steps)
        sound: Array | bool = True
        if lost.any():  # The edges of a dropout are no spikes.
            steps[:, lag:][lost[:, lag:] | lost[:, :-lag]] = 0
            sound = self.seconds(lost) < 0.25 * self.length
        edge = round(_SETTLING * self.sfreq)
        if not self.offset:
            steps[:, :edge] = 0
        if self.piece.end == self.piece.first + self.piece.n * self.piece.count:
            steps[:, -edge:] = 0
        size, at = faults.sharp_jumps(self.windows(steps), SHARPNESS)
        if (found := (size := size * sound) > 0).any():
            size[found] *= faults.spike_like(
                self.windows(x)[found], size[found], _SPIKE * self.sfreq
            )
            self.add(self.tally.jump, place, size, self.starts + at / self.sfreq)
            self.add(self.tally.jumps, place, size > 0)

    def spectra(self, family: Family, place: slice, sound: Array) -> None:
        tally, top = self.tally, 0.48 * self.sfreq
        spectra = noise.window_spectra(self.windows(self.x[place]), self.sfreq, BANDS[-1][1] + 3)
        freqs = spectra.freqs
        blur = max(freqs[1], 1.0)
        away = np.all([np.abs(freqs - hz) > 4.5 * blur for hz in MAINS], axis=0)

        def level(bins: Array) -> Array:
            return np.where(sound, spectra.level(bins), np.nan)

        bands = [spectra.between(min(a, 0.3 * self.sfreq), min(b, top)) & away for a, b in BANDS]
        levels = [level(bins) for bins in bands]
        for table, values in zip(tally.bands, levels, strict=True):
            self.add(table, place, values)
        self.add(tally.burst, place, (levels[0] + levels[-1]) / 2, self.starts)
        for hz in MAINS:
            if hz + 1.5 <= self.sfreq / 2:
                apart = np.abs(freqs - hz) / blur
                self.add(tally.lines[hz], place, level(apart < 1.5) + np.log(blur) / 2)
                flanks = (apart > 2.5) & (apart < 7.5)
                self.add(tally.floors[hz], place, level(flanks) + np.log(blur) / 2)
        if len(family.rows) > 1:
            self.likeness(family, place, spectra, sound, bands[-1])

    def likeness(
        self, family: Family, place: slice, spectra: noise.Spectra, sound: Array, fast: Array
    ) -> None:
        count = self.piece.count
        size = min(STRETCH, count)
        firsts = np.minimum(np.arange(0, count, size), count - size)
        members = firsts[:, None] + np.arange(size)
        whole = sound[:, members].all(axis=2)

        def gather(bins: Array) -> Array:
            values = spectra.values[..., bins] * sound[..., None]
            return values[:, members].transpose(1, 0, 2, 3)

        def spread(found: Array) -> Array:
            return np.where(whole, found.T, np.nan)[:, np.arange(count) // size]

        distance, twin = noise.nearest_twin(gather(spectra.between(2, 30)), spectra.scale)
        distance = np.log(np.maximum(spread(distance), 1e-6))
        self.add(self.tally.distance, place, distance)
        self.add(self.tally.twin, place, -distance, spread(family.rows[twin]))
        if family.role.compared and fast.any():
            alike = noise.best_correlation(gather(fast), whiten=False)
            self.add(self.tally.fast_correlation, place, spread(alike))
        if family.role.compared and size >= 3:
            alike = noise.best_correlation(gather(spectra.between(2, 20)))
            self.add(self.tally.correlation, place, spread(alike))
