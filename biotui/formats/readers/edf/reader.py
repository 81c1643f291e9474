"""The records of an EDF or BDF file, as a lazy recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, partial

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile
from biotui.formats.growth import Growth, Length
from biotui.formats.limits import CHUNK, QUICK_PASS
from biotui.formats.naming import make_channels
from biotui.formats.readers.edf.annotations import Annotations, Stretch
from biotui.formats.readers.edf.header import Header, Signal, read_header
from biotui.formats.samples import read_series
from biotui.model.channel import Channel, lay_runs
from biotui.model.progress import Progress
from biotui.model.recording import Piece, Recording
from biotui.model.text import count, plain
from compute.arrays import Array
from compute.memory import cached_rows

_NO_DATE = date(1985, 1, 1)


@dataclass(frozen=True, eq=False)
class EdfSource:
    file: DataFile
    header: Header
    signals: tuple[Signal, ...]
    calibrations: Array
    """Channels x (gain, offset)."""
    stretches: tuple[Stretch, ...]
    can_grow = True

    @cached_property
    def n_records(self) -> int:
        return sum(n for _, n in self.stretches)

    def sfreq(self, per_record: int) -> float:
        return float(f"{per_record / self.header.record_seconds:.15g}")

    def lengths(self) -> list[Length]:
        known = {}
        for n in {signal.per_record for signal in self.signals}:
            runs = lay_runs(((at, records * n) for at, records in self.stretches), self.sfreq(n))
            known[n] = Length(self.n_records * n, runs if len(runs) > 1 else ())
        return [known[signal.per_record] for signal in self.signals]

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        out = np.empty((len(indices), piece.stop - piece.start))
        signals = [self.signals[i] for i in indices]
        if self.header.record_bytes > CHUNK:
            self._read_within_records(signals, piece, out)
        else:
            self._read_records(signals, piece, out)
        gains, offsets = self.calibrations[list(indices)].T
        for rows in cached_rows(out):
            out[rows] *= gains[rows, None]
            if offsets[rows].any():
                out[rows] += offsets[rows, None]
        return out

    def grown(self) -> Growth | None:
        file = self.file.now()
        n_records = self.header.records_in(file.size)
        if n_records <= self.n_records:
            return None
        notes = Annotations(file, self.header)
        source = replace(self, file=file, stretches=notes.stretches(self.stretches, n_records))
        events = notes.events(self.n_records, n_records, Progress())
        return Growth(source, source.lengths(), events)

    def _read_records(self, signals: list[Signal], piece: Piece, out: Array) -> None:
        header, n = self.header, signals[0].per_record
        width, low = n * header.type.size, min(signal.offset for signal in signals)
        span = max(signal.offset for signal in signals) + width - low
        first, last = piece.start // n, -(-piece.stop // n)
        start = header.size + first * header.record_bytes + low
        adjacent = [signal.offset for signal in signals] == list(range(low, low + span, width))
        for done, raw in self.file.rows(start, header.record_bytes, span, last - first):
            at = (first + done) * n - piece.start
            skip, stop = max(-at, 0), min(len(raw) * n, out.shape[1] - at)
            if adjacent:  # One call, where one for each signal would keep other threads waiting.
                values = header.type.decode(raw).reshape(len(raw), len(signals), n).swapaxes(0, 1)
                _unroll(values, skip, out[:, at + skip : at + stop])
                continue
            for row, signal in enumerate(signals):
                values = header.type.decode(raw[:, signal.offset - low :][:, :width])
                out[row, at + skip : at + stop] = values.reshape(-1)[skip:stop]

    def _read_within_records(self, signals: list[Signal], piece: Piece, out: Array) -> None:
        """For writers that put a whole recording into one record."""
        header, n = self.header, signals[0].per_record
        for record in range(piece.start // n, -(-piece.stop // n)):
            first, last = max(piece.start, record * n), min(piece.stop, (record + 1) * n)
            at = header.size + record * header.record_bytes + first % n * header.type.size
            for row, signal in enumerate(signals):
                part = out[row, first - piece.start : last - piece.start]
                read_series(self.file, at + signal.offset, header.type, part)


def _unroll(values: Array, skip: int, out: Array) -> None:
    """Fill the rows of `out` from signals x records x samples, less the first `skip` samples."""
    n = values.shape[2]
    head = min(-skip % n, out.shape[1])
    whole, tail = divmod(out.shape[1] - head, n)
    out[:, :head] = values[:, 0, skip : skip + head]
    rest = values[:, bool(skip) :]
    out[:, head : head + whole * n].reshape(len(out), whole, n)[:] = rest[:, :whole]
    if tail:
        out[:, -tail:] = rest[:, whole, :tail]


def read(opening: Opening) -> Recording:
    header = read_header(opening)
    file = DataFile.at(opening.path, ((0, 184), (256, 1024), (header.size, 1024)))
    n_records = _count_records(opening, header, file.size)
    notes = Annotations(file, header)
    signals = tuple(s for s in header.signals if s.per_record and not s.holds_annotations)
    rates = [signal.per_record / header.record_seconds for signal in signals]
    channels = make_channels([s.label for s in signals], [s.unit for s in signals], rates, 0)
    calibrated = [_calibrate(opening, c, s) for c, s in zip(channels, signals, strict=True)]
    source = EdfSource(
        file,
        header,
        signals,
        np.array([calibration for _, calibration in calibrated]),
        notes.stretches((), n_records) if signals else (),
    )
    channels = [
        replace(
            c,
            sfreq=source.sfreq(s.per_record),
            n_samples=n,
            breaks=breaks,
            prefilter=plain(s.filters),
        )
        for (c, _), s, (n, breaks) in zip(calibrated, signals, source.lengths(), strict=True)
    ]
    rec = Recording(tuple(channels), source, format=header.variant, details=_details(notes))
    if notes.signals and signals and file.size > QUICK_PASS:
        return replace(rec, deferred=(partial(notes.events, 0, n_records),))
    return rec.with_events(notes.events(0, n_records, opening.progress))


def _count_records(opening: Opening, header: Header, size: int) -> int:
    n, claimed = header.records_in(size), header.claimed_records
    spare = size - header.size - n * header.record_bytes
    if not n and (claimed > 0 or header.record_bytes > QUICK_PASS):
        raise opening.error(
            f"no whole record follows the header (one takes {header.record_bytes} bytes, "
            f"{spare} are there); copy the file again"
        )
    if claimed != n:
        stated = f"says {claimed:.0f} records" if claimed >= 0 else "gives no record count"
        opening.warn(f"the header {stated}; the file holds {count(n, 'whole record')}, all read")
    if spare:
        opening.warn(f"the last record is cut short; its {count(spare, 'byte')} were left out")
    return n


def _calibrate(
    opening: Opening, channel: Channel, signal: Signal
) -> tuple[Channel, tuple[float, float]]:
    low, high = signal.physical
    copied = signal.digital[1] > 2**22 and high > 1000 and abs(low + high) < 0.001 * high
    if copied and signal.label.lower() == "status":
        # These are bits, but many writers give them the range of the EEG channels.
        return replace(channel, unit=""), (1.0, 0.0)
    if signal.calibration is None:
        opening.warn(
            f"{channel.name} is uncalibrated, since its header gives no range; "
            "its values are the stored counts"
        )
        return replace(channel, unit=""), (1.0, 0.0)
    return replace(channel, limits=(min(signal.physical), max(signal.physical))), signal.calibration


def _details(notes: Annotations) -> dict[str, str]:
    header, details = notes.header, {}
    if header.start and 1000 < header.start.year < 9000:
        start = header.start + timedelta(seconds=notes.zero)
        # EDF+ hides the date with an X, and then 01.01.85 stands in the older field.
        if header.recording.split()[:2] == ["Startdate", "X"] and header.start.date() == _NO_DATE:
            details["start time"] = start.time().isoformat()
        else:
            details["start"] = start.isoformat(" ")
    if note := " ".join(w for w in header.recording.split() if w not in ("X", "Startdate")):
        details["recording"] = note
    if filters := next((s.filters for s in header.signals if s.filters), ""):
        details["filters"] = filters
    return details
