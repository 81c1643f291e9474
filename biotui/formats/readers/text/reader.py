"""A table in text as a recording."""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import head_of
from biotui.formats.growth import Growth, Length
from biotui.formats.limits import CHUNK, MAX_EVENTS, MAX_LOADED, MB
from biotui.formats.naming import make_channels, with_kind
from biotui.formats.readers.text.clock import BLOCK, Clock, find_clock
from biotui.formats.readers.text.columns import BREATHS, ELECTRICAL, find_columns
from biotui.formats.readers.text.devices import Columns
from biotui.formats.readers.text.table import Table
from biotui.formats.spool import parsed_once
from biotui.formats.tables.cells import to_number
from biotui.formats.tables.encoding import unpack_head
from biotui.formats.tables.foreign import refuse_foreign
from biotui.formats.tables.headings import key_of, split_label, stated_rate
from biotui.formats.tables.times import date_of, seconds_in
from biotui.formats.timeline import zone_detail
from biotui.formats.timing import Gaps, describe_gaps, find_beat, regularise, runs_between, times_of
from biotui.model.channel import Channel, Event
from biotui.model.labels import unit_in_label
from biotui.model.recording import ArraySource, Piece, Recording
from biotui.model.text import count, plain
from compute.arrays import Array

_WIDE = 512
"""With more unnamed columns than this, and than lines, a table holds a channel in each line."""

_TIMES = ("time", "times", "t", "timestamp")

_table = parsed_once(Table)


@dataclass(frozen=True, eq=False)
class TextSource:
    clock: Clock
    n_rows: int
    gaps: Gaps

    @property
    def can_grow(self) -> bool:
        return not self.clock.table.lines.compressed

    @property
    def length(self) -> Length:
        return Length(self.n_rows, runs_between(self.gaps, self.n_rows, self.clock.sfreq))

    def read(self, indices: Sequence[int], piece: Piece) -> Array:
        columns = [self.clock.columns.signals[i] for i in indices]
        return self.clock.table.read(columns, piece.start, piece.stop)

    def events(self, start: int) -> list[Event]:
        breaks, sfreq = self.length.breaks, self.clock.sfreq
        return _events(self.clock, start, self.n_rows, lambda rows: times_of(rows, breaks, sfreq))

    def grown(self) -> Growth | None:
        # This also takes back a last line without a line end, which may be half written.
        n = self.clock.table.catch_up()
        if n == self.n_rows:
            return None
        # A jump among the newest rows may yet turn out to be jitter, so these are judged again.
        settled = max(min(n, self.n_rows) - (self.clock.beat.reach if self.clock.beat else 0), 0)
        gaps = {row: lost for row, lost in self.gaps.items() if row < settled}
        source = replace(self, n_rows=n, gaps=gaps | self.clock.gaps(settled, n))
        lengths = [source.length] * len(self.clock.columns.signals)
        return Growth(source, lengths, source.events(self.n_rows))


def read(opening: Opening) -> Recording:
    refuse_foreign(opening, unpack_head(head_of(opening.path)))
    table = _table(opening)
    n = table.n_rows - table.n_footer
    n += len(table.ending) if table.lines.position == table.opened_size else 0
    if not n:
        raise opening.error("it holds no whole row of values; copy the file again")
    names, order = table.layout.names, opening.options.order
    bare = all(to_number(name) is not None for name in names[1:])
    labelled = table.layout.contents[0] == "text" and table.width > max(4 * n, 32)
    if order == "by-channel" or (bare and not order and (labelled or table.width > max(n, _WIDE))):
        return _from_lines(opening, table, n)
    opening.check_channels(table.width)
    head = table.read(range(table.width), 0, min(n, max(CHUNK // 8 // table.width, 64), 4096))
    columns = find_columns(opening, table, head)
    clock, gaps = find_clock(opening, table, columns, n)
    _warn_of_untimed_end(opening, table, columns, n)
    if clock.beat and clock.beat.irregular:
        return _from_irregular(opening, clock, n)
    if gaps:
        opening.warn(describe_gaps(gaps))
    if table.n_blank and columns.time is None and columns.counter is None:
        rows = count(table.n_blank, "row")
        opening.warn(f"left out {rows} of empty cells; write NaN in them if samples were lost")
    source = TextSource(clock, n, gaps)
    details = _details(float(clock.stamps(0, 1)[0]) if clock.beat else columns.origin, columns)
    channels = _channels(columns, clock.sfreq, source.length)
    _doubt_rate(opening, channels)
    rec = Recording(channels, source, format=columns.format, details=details)
    return rec.with_events(source.events(0))


def _warn_of_untimed_end(opening: Opening, table: Table, columns: Columns, n: int) -> None:
    """Such rows are often a formula's. Some devices, though, stamp only each packet's first row."""
    if columns.time is None:
        return
    timed = np.isfinite(table.read([columns.time], max(n - 1024, 0), n)[0])
    untimed = int(timed[::-1].argmax())
    if untimed and np.diff(np.flatnonzero(timed)).max(initial=1) <= untimed:
        opening.warn(
            f"the table ends with {count(untimed, 'row')} without a time, read as samples; "
            "delete any that hold statistics"
        )


def _channels(columns: Columns, sfreq: float, length: Length) -> tuple[Channel, ...]:
    names, units = (
        [values[i] for i in columns.signals] for values in (columns.names, columns.units)
    )
    units = [unit or unit_in_label(name) for name, unit in zip(names, units, strict=True)]
    channels = make_channels(names, units, sfreq, length.n_samples)
    return tuple(
        replace(
            with_kind(channel, columns.kind), breaks=length.breaks, limits=columns.limits.get(i)
        )
        for i, channel in zip(columns.signals, channels, strict=True)
    )


def _doubt_rate(opening: Opening, channels: Sequence[Channel]) -> None:
    """A rate that suits no such signal most often comes from a time column in another unit."""
    sfreq = channels[0].sfreq
    fast = next((c for c in channels if c.kind in ELECTRICAL), None)
    # A spreadsheet takes the 2:05 of a gas analyser for hours and minutes.
    slow = sfreq < 0.03 and any(BREATHS.match(c.name) for c in channels) and sfreq != 1 / 60
    if (fast and sfreq < 20) or slow or not 1 / 600 < sfreq <= 1e5:
        opening.warn(
            f"{sfreq:g} Hz is an unlikely rate for {(fast or channels[0]).name}; "
            "check the unit of the time column, or give the rate with --sfreq"
        )


def _details(first_stamp: float, columns: Columns) -> dict[str, str]:
    if 1e8 < first_stamp < 1e10:
        return {"start": date_of(first_stamp).isoformat(" "), **zone_detail(columns.zone)}
    return {"first stamp": f"{first_stamp:.12g} s"} if first_stamp else {}


def _events(clock: Clock, start: int, stop: int, time: Callable[[Array], Array]) -> list[Event]:
    """An event wherever a marker column changes to anything but zero or nothing."""
    table, markers = clock.table, clock.columns.markers
    notes = table.notes[bisect_left(table.notes, (start,)) : bisect_left(table.notes, (stop,))]
    found = [(row, plain(text)) for row, column, text in notes if column in markers]
    for first in range(start, stop if markers else start, BLOCK):
        values = np.nan_to_num(table.read(markers, max(first - 1, 0), min(first + BLOCK, stop)))
        values = values if first else np.pad(values, ((0, 0), (1, 0)))
        for i, row in np.argwhere((np.diff(values) != 0) & (values[:, 1:] != 0)).tolist():
            found.append((first + row, f"{values[i, row + 1]:.12g}"))
        if len(found) > MAX_EVENTS:
            break
    onsets = time(np.array([row for row, _ in found], int)).tolist()
    return [Event(onset, 0.0, label) for onset, (_, label) in zip(onsets, found, strict=True)]


def _from_irregular(opening: Opening, clock: Clock, n: int) -> Recording:
    columns, stamps = clock.columns, clock.stamps(0, n).round(4)  # Days are inexact.
    wanted = opening.options.sfreq if opening.alone else None
    assert clock.beat
    _check_size(opening, n * len(columns.signals) * max((wanted or 0) * clock.beat.step, 5))
    even = regularise(stamps, clock.table.read(columns.signals, 0, n), wanted)
    opening.warn(f"the {n} rows come at uneven times and were interpolated to {even.sfreq:g} Hz")
    channels = _channels(columns, even.sfreq, Length(even.rows.shape[1], even.breaks))
    _doubt_rate(opening, channels)
    details = _details(even.start, columns)
    rec = Recording(channels, ArraySource(even.rows), format=columns.format, details=details)
    return rec.with_events(_events(clock, 0, n, lambda rows: stamps[rows] - even.start))


def _from_lines(opening: Opening, table: Table, n: int) -> Recording:
    opening.check_channels(n)
    _check_size(opening, n * table.width)
    numeric = [i for i, content in enumerate(table.layout.contents) if content == "number"]
    if table.layout.names[:1] == ("",) and numeric[0] == 0:
        numeric.pop(0)  # The lines' numbers.
    named = {row: text for row, column, text in table.notes if column == 0}
    labels = [split_label(named.get(row, "")) for row in range(n)]
    rows = list(table.read(numeric, 0, n).T)
    stated, gaps = (
        stated_rate("\n".join(table.layout.preamble), table.layout.point),
        dict[int, float](),
    )
    at = next((i for i, (name, _) in enumerate(labels) if key_of(name)[0] in _TIMES), 0)
    name, unit = labels[at]
    beat = find_beat(rows[at]) if n > 1 and np.all(np.diff(rows[at]) > 0) else None
    if beat and (key_of(name)[0] in _TIMES or not (name or beat.irregular)):
        # EEGLAB writes its first line in milliseconds, with four decimals.
        as_eeglab = name == "Time" and re.search(r"\.\d{4}$", table.layout.first_row[1])
        assumed = 1.0 if beat.step <= 0.1 else 1e-3 if as_eeglab else None
        stamps = rows.pop(at) * (seconds := seconds_in(unit or key_of(name)[1]) or assumed or 0)
        del labels[at]
        if not name:
            opening.warn("the first line rises steadily and is taken as the time")
        if seconds and (beat := find_beat(stamps)):
            gaps = beat.gaps(stamps)
            stated = beat.rate(len(stamps), float(np.ptp(stamps)), gaps)
    if gaps:
        opening.warn(describe_gaps(gaps))
    sfreq, (names, units) = opening.rate(stated), zip(*labels, strict=True)
    breaks = runs_between(gaps, len(numeric), sfreq)
    channels = [replace(c, breaks=breaks) for c in make_channels(names, units, sfreq, len(numeric))]
    _doubt_rate(opening, channels)
    return Recording(tuple(channels), ArraySource(rows), format="Text")


def _check_size(opening: Opening, n_values: float) -> None:
    if 8 * n_values > MAX_LOADED:
        raise opening.error(
            f"laid out like this it would take more than {MAX_LOADED // MB} MB of memory; "
            "save it with one sample per line, at even times"
        )
