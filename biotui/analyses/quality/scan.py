"""Measuring one piece of the recording into the tally."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from biotui.analyses.quality.ecg import LeadWindows
from biotui.analyses.quality.families import ECG, Family
from biotui.analyses.quality.pieces import STRETCH, Piece
from biotui.analyses.quality.tally import BAND_WIDTHS, MAINS, Mean, Peak, Tally, Total
from biotui.model.report import BadSpan
from compute.arrays import Array
from compute.heart.lead_quality import measure_leads
from compute.memory import cached_rows
from compute.quality import faults, noise
from compute.quality.artefacts import Windows, block_means
from compute.stretches import stretches

BANDS = ((2.0, 7.0), (8.0, 13.0), (14.0, 28.0), (30.0, 80.0))
SHARPNESS = 9.0
SHORTEST_WINDOW = 0.4
"""Seconds; a shorter window has no usable spectrum."""
SLOWEST_MUSCLE = 90.0
"""Hz. A slower recording holds too little above 30 Hz to show muscle."""
SHORTEST_SPAN = 0.1
LINE_WIDTH = 3.0
"""Hz: the bins that a Hann window of one second spreads a line over."""
_RISE = 0.005
"""Seconds within which a spike rises; nothing from the brain is as quick."""
_SPIKE = 0.04
_COMPARED = 8.0
"""Seconds at the start of each column in which channels are compared."""
_SETTLING = 0.03
"""Seconds at either end of a run, where filters and resamplers leave their mark."""


Measured = dict[Family, Windows | LeadWindows]


def scan_piece(piece: Piece, tally: Tally) -> Measured:
    """Add to `tally`, and return what is needed of each window to find artefacts."""
    with np.errstate(all="ignore"):
        return _Scan(piece, tally).run()


class _Scan:
    def __init__(self, piece: Piece, tally: Tally) -> None:
        self.piece, self.track, self.tally = piece, piece.track, tally
        self.sfreq = self.track.lead.sfreq
        self.starts = (piece.first + piece.n * np.arange(piece.count)) / self.sfreq
        self.length = piece.n / self.sfreq
        self.cells = tally.cells(self.track.rows, self.starts + self.length / 2)
        self.offset = piece.first - piece.begin
        self.x = self.track.rec.samples(self.track.indices, piece.begin, piece.end)

    def run(self) -> Measured:
        edges, missing = faults.window_edges(self.windows(self.x)), np.zeros(self.x.shape, bool)
        end = self.offset + self.piece.n * self.piece.count
        if holed := not faults.none_missing(edges, self.x[:, : self.offset], self.x[:, end:]):
            missing = faults.hold_missing(self.x)
            edges = faults.window_edges(self.windows(self.x))
        repeated = faults.repeats(self.x)
        lost = faults.standstills(self.x, self.track.shortest, repeated)
        if holed:  # The sample that was held through a hole is a real one.
            lost[:, :-1] &= ~missing[:, 1:]
            lost[:, 1:] &= ~missing[:, :-1]
            lost |= missing
        self.extremes(edges, repeated, self.windows(missing) if holed else None)
        (high, low), losing = edges, np.asarray(lost.any(axis=1))
        shape = len(self.x), self.piece.count
        self.add(self.tally.seconds, slice(None), self.length)
        sound, own = np.ones(shape, bool), np.zeros(shape, bool)
        if losing.any():
            sound = self.seconds(lost) <= 0.05 * self.length
            own = self.losses(missing, lost)
        self.add(self.tally.sound, slice(None), sound * self.length)
        measured: Measured = {}
        lengths = np.full(self.piece.count, self.length)
        for family, place in self.track.places:
            if not family.role.spectral:
                continue
            centre = noise.nan_quantile((high[place] + low[place]) / 2)
            size = np.maximum(high[place].max(axis=1) - low[place].min(axis=1), 1e-300)
            single = noise.to_single(self.x[place], centre, size)
            jump, bands = np.zeros(sound[place].shape), np.full((4, *sound[place].shape), np.nan)
            if family.role.spike and self.piece.n >= 16:
                jump = self.jumps(place, single, size, lost[place], bool(losing[place].any()))
            if self.length >= SHORTEST_WINDOW:
                bands = self.spectra(family, place, single, size, sound[place])
            if family.role is ECG:
                features = measure_leads(self.windows(self.x[place]), self.sfreq)
                features[self.seconds(missing[place]) > self.length / 2] = np.nan
                measured[family] = LeadWindows(self.starts, lengths, features)
            elif family.role.compared:
                trace = block_means(self.windows(single), self.length)
                trace *= size[:, None].astype(np.float32)
                trace += centre[:, None].astype(np.float32)
                blocks = trace.shape[1] // self.piece.count
                if losing[place].any():
                    trace[np.repeat(self.seconds(lost[place]) > 0, blocks, axis=1)] = np.nan
                times = self.starts[0] + (np.arange(trace.shape[1]) + 0.5) * self.length / blocks
                rms = np.sqrt((bands[:3] ** 2 * BAND_WIDTHS).sum(axis=0))
                swing = np.where(sound[place], high[place] - low[place], np.nan)
                fast = bands[3] if self.sfreq >= SLOWEST_MUSCLE else np.nan * rms
                levels = swing, rms, bands[2], fast, jump, own[place]
                measured[family] = Windows(self.starts, lengths, times, trace, *levels)
        return measured

    def windows(self, rows: Array) -> Array:
        inner = rows[:, self.offset : self.offset + self.piece.n * self.piece.count]
        return inner.reshape(len(rows), self.piece.count, self.piece.n)

    def seconds(self, mask: Array) -> Array:
        found = np.zeros((len(mask), self.piece.count))
        rows = mask.any(axis=1)
        found[rows] = self.windows(mask[rows]).sum(axis=2) / self.sfreq if rows.any() else 0
        return found

    def add(self, table: Total | Mean | Peak, place: slice, *values: Any) -> None:
        with self.tally.lock:
            table.add(self.cells._replace(rows=self.cells.rows[place]), *values)

    def extremes(self, edges: Array, repeated: faults.Repeats, missing: Array | None) -> None:
        """Note each window's highest and lowest value, and what piles up there."""
        tally, windows, everyone = self.tally, self.windows(self.x), slice(None)
        n, inner = self.piece.n, slice(self.offset, self.offset + windows[0].size)
        high, low = edges
        within = (repeated.firsts >= inner.start) & (repeated.firsts < inner.stop)
        row, at = repeated.rows[within], repeated.firsts[within]
        value, window = self.x[row, at], (at - self.offset) // n
        (tops, bottoms), opening = (
            np.zeros((2, *high.shape)),
            windows[..., :3].transpose(2, 0, 1).copy(),
        )
        for piles, edge, other in ((tops, high, low), (bottoms, low, high)):
            # A run that began in the window before shows in this one's first samples.
            likely, reached = (opening == edge).all(axis=0), value == edge[row, window]
            likely[row[reached], window[reached]] = True
            if (likely := likely & (high > low)).any():
                piles[likely] = faults.flat_tops(windows[likely], edge[likely], other[likely])
        if missing is not None:
            tops[missing.any(axis=2)] = bottoms[missing.any(axis=2)] = 0
            high, low = np.where(missing.all(axis=2), np.nan, edges)
        self.add(tally.highest, everyone, high)
        self.add(tally.lowest, everyone, -low)
        self.add(tally.swing, everyone, np.log(high - low))
        self.add(tally.widest, everyone, np.log(np.maximum(high - low, 1e-300)), self.starts)
        if tops.any() or bottoms.any():
            self.add(tally.tops, everyone, np.where(tops > 0, tops, np.nan), high)
            self.add(tally.bottoms, everyone, np.where(bottoms > 0, bottoms, np.nan), low)
            self.add(tally.piles, everyone, (tops + bottoms > 0) * self.length)

    def losses(self, missing: Array, lost: Array) -> Array:
        """What nearly all channels lose at once is a bad span. Return the windows with more."""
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
        return self.seconds(own) > 0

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

    def jumps(self, place: slice, x: Array, scale: Array, lost: Array, holed: bool) -> Array:
        lag = min(max(round(_RISE * self.sfreq), 1), self.piece.n // 8)
        first, last = self.offset, self.offset + self.piece.n * self.piece.count
        later, earlier = slice(max(first, lag), last), slice(max(first - lag, 0), last - lag)
        edge = round(_SETTLING * self.sfreq)

        def sharpest(rows: slice) -> tuple[Array, Array]:
            steps = np.empty((len(x[rows]), last - first), np.float32)
            known = steps[:, later.start - first :]
            steps[:, : later.start - first] = 0
            np.abs(np.subtract(x[rows, later], x[rows, earlier], out=known), out=known)
            if holed:  # The edges of a dropout are no spikes.
                known[lost[rows, later] | lost[rows, earlier]] = 0
            if not self.offset:
                steps[:, :edge] = 0
            if self.piece.end == self.piece.first + last - first:
                steps[:, max(last - first - edge, 0) :] = 0
            return faults.sharp_jumps(steps.reshape(len(steps), self.piece.count, -1), SHARPNESS)

        size, at = map(np.concatenate, zip(*map(sharpest, cached_rows(x)), strict=True))
        if holed:
            size *= self.seconds(lost) < 0.25 * self.length
        if (found := size > 0).any():
            widest = _SPIKE * self.sfreq
            size[found] *= faults.spike_like(self.windows(x)[found], size[found], widest)
            self.add(self.tally.jump, place, size * scale[:, None], self.starts + at / self.sfreq)
            self.add(self.tally.jumps, place, size > 0)
        return size * scale[:, None]

    def spectra(self, family: Family, place: slice, x: Array, scale: Array, sound: Array) -> Array:
        tally, top = self.tally, 0.48 * self.sfreq
        spectra = noise.window_spectra(self.windows(x), self.sfreq, BANDS[-1][1] + 3, scale)
        blur = max(spectra.freqs[1], 1.0)
        apart = {hz: np.abs(spectra.freqs - hz) / blur for hz in MAINS}
        away = np.all([bins > 4.5 for bins in apart.values()], axis=0)
        bands = [spectra.between(min(a, 0.3 * self.sfreq), min(b, top)) & away for a, b in BANDS]
        masks, tables = list(bands), list(tally.bands)
        for hz, bins in apart.items():
            if hz + 1.5 <= self.sfreq / 2:
                masks += [bins < 1.5, (bins > 2.5) & (bins < 7.5)]
                tables += [tally.lines[hz], tally.floors[hz]]
        levels = spectra.level(np.array(masks))
        levels[len(bands) :] += np.log(blur) / 2
        levels[:, ~sound] = np.nan
        for table, values in zip(tables, levels, strict=True):
            self.add(table, place, values)
        self.add(tally.burst, place, (levels[0] + levels[len(bands) - 1]) / 2, self.starts)
        if len(family.rows) > 1:
            self.likeness(family, place, spectra, sound, bands[-1])
        return np.exp(levels[: len(bands)])

    def likeness(
        self, family: Family, place: slice, spectra: noise.Spectra, sound: Array, fast: Array
    ) -> None:
        """How alike channels are changes slowly, so a wide column is judged by its beginning."""
        count, tally = self.piece.count, self.tally
        size = min(STRETCH, count)
        firsts = np.minimum(np.arange(0, count, size), count - size)
        chosen = (self.starts[firsts] - tally.times[0]) % tally.window < _COMPARED
        chosen |= self.piece.brief
        if not chosen.any():
            return
        members = firsts[chosen, None] + np.arange(size)
        whole = sound[:, members].all(axis=2)
        values = spectra.values[np.arange(len(sound))[:, None], members[:, None]]
        if not whole.all():
            values *= sound[:, members, None].transpose(1, 0, 2, 3)

        def gather(bins: Array) -> Array:
            parts = [values[..., first:last] for first, last in stretches(bins)]
            return parts[0] if len(parts) == 1 else np.concatenate([values[..., :0], *parts], 3)

        def spread(found: Array) -> Array:
            table = np.full((len(sound), len(firsts)), np.nan)
            table[:, chosen] = np.where(whole, found.T, np.nan)
            return table[:, np.arange(count) // size]

        distance, twin = noise.nearest_twin(gather(spectra.between(2, 30)), spectra.scale)
        distance = np.log(np.maximum(spread(distance), 1e-6))
        self.add(tally.distance, place, distance)
        self.add(tally.twin, place, -distance, spread(family.rows[twin]))
        if family.role.compared and fast.any():
            alike = noise.best_correlation(gather(fast), whiten=False)
            self.add(tally.fast_correlation, place, spread(alike))
        if family.role.compared and size >= 3:
            alike = noise.best_correlation(gather(spectra.between(2, 20)))
            self.add(tally.correlation, place, spread(alike))
