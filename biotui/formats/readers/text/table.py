"""The rows of a text file, parsed once into numbers."""

import math
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.limits import MAX_EVENTS, MAX_HEADER, MB
from biotui.formats.readers.text.devices import device_layout, has_optional_cells
from biotui.formats.readers.text.summary import MOST_VALUES, count_summary_rows
from biotui.formats.samples import MatrixSource, SampleType
from biotui.formats.spool import Spool
from biotui.formats.tables.cells import COMMENT, SUMMARY, is_missing, split, to_number
from biotui.formats.tables.encoding import Lines
from biotui.formats.tables.layout import find_layout
from biotui.formats.tables.times import to_clock
from biotui.model.channel import Run
from biotui.model.progress import Progress
from biotui.model.recording import Piece
from biotui.model.text import count
from compute.arrays import Array

NOTE_COLUMN = re.compile(
    r"(markers?|events?|annotations?|comments?|notes?|elements)[ _]?(\d*|channel|id|type)",
    re.IGNORECASE,
)
_TAIL = 30
"""Last lines, among which an empty one may set a summary apart."""
_LOOK_AHEAD = 500
"""Lines of values from which the layout is found."""


class Table:
    """Rows x columns. Clock times are held as seconds, and words apart, in `notes`."""

    def __init__(self, opening: Opening) -> None:
        self.lines = Lines.of(opening, table=True)
        self.opened_size = self.lines.file.size
        self.n_rows = 0
        """Rows whose line is finished."""
        self.n_blank = 0
        """Lines of nothing but separators, between rows of values."""
        self.n_footer = 0
        """Rows at the end that have a word or, after an empty line, nothing in the first cell."""
        self._blank = 0
        self._apart = self._captioned = self._holes = False
        self.notes: list[tuple[int, int, str]] = []
        """Row, column and text, wherever a word differs from the one above it."""
        self._above: dict[int, str] = {}
        self._spool = Spool()
        self._lock = threading.Lock()
        self._summaries, self._unreadable, self._example = 0, 0, ""
        self._last_lines: list[str] = []
        batches = self.lines.batches()
        head = _head(opening, batches)
        ending = [self.lines.unfinished] if len(head) < _LOOK_AHEAD else []
        self.layout = device_layout(head) or find_layout(opening, head + ending)
        self.width = len(self.layout.contents)
        if has_optional_cells(self.layout):
            self.layout = replace(self.layout, span=(0, self.width))
        self._append(head[self.layout.skip :])
        for batch in batches:
            self._append(batch)
        self.ending = self._ending(opening) if len(head) >= self.layout.skip else self._parse([])
        """A last line without a line end, if it looks whole: none or one row."""
        unmarked = self._drop_unmarked_summary()
        if left_out := self.n_footer + self._summaries + unmarked:
            opening.warn(f"left out {count(left_out, 'row')} of statistics, as a summary")
        if self._unreadable:
            opening.warn(
                f"{count(self._unreadable, 'line')} did not fit the table, such as "
                f"{self._example[:40]!r}; cells that are not numbers count as missing"
            )

    def _drop_unmarked_summary(self) -> int:
        """Counts such rows in `n_footer`, and gives the number of those that it cannot count."""
        n = self.n_rows + len(self.ending)
        if self.n_footer or n * self.width > MOST_VALUES:
            return 0
        if not (found := count_summary_rows(self.read(range(self.width), 0, n))):
            return 0
        self.n_footer, self.ending = found - len(self.ending), self.ending[:0]
        return found - self.n_footer

    def catch_up(self) -> int:
        """Parse the lines that have been finished since, and give the number of rows."""
        with self._lock:
            self.lines.file = self.lines.file.now()
            self.lines.opening = replace(self.lines.opening, progress=Progress())
            if self.lines.position < self.lines.file.size:
                while self.notes and self.notes[-1][0] >= self.n_rows:  # Those of `ending`.
                    self._above.pop(self.notes.pop()[1], None)
            for batch in self.lines.batches():
                self._append(batch)
            return self.n_rows - self.n_footer

    def read(self, columns: Sequence[int], start: int, stop: int) -> Array:
        """Columns x rows. The row after the finished ones is `ending`."""
        n = self.n_rows
        source = MatrixSource(self._spool, 0, SampleType("float64"), self.width, n, True)
        values = source.read(columns, Piece(min(start, n), min(stop, n), Run(0, n, 0)))
        return np.hstack([values, self.ending[:, columns].T]) if start <= n < stop else values

    def _append(self, lines: list[str]) -> None:
        if len(lines) > _TAIL and not all(lines[-_TAIL:]):
            self._append_rows(lines[:-_TAIL])
            lines = lines[-_TAIL:]
        self._append_rows(lines)

    def _append_rows(self, lines: list[str]) -> None:
        if lines:
            lines = self.layout.cropped(lines)
            rows = None if self._holes else self._parse_quickly(lines)
            if rows is None:  # Seeking empty cells takes a tenth of the time, so it waits for one.
                self._holes = True
                rows = self._parse_quickly(lines)
            if rows is None:
                rows = self._parse(lines)
            else:
                self.n_footer, self._apart, self._captioned = 0, False, False
            self._spool.append(rows.astype("<f8").tobytes())
            self.n_rows += len(rows)
            self._last_lines = (self._last_lines + list(filter(None, lines[-40:])))[-20:]

    def _ending(self, opening: Opening) -> Array:
        """Many files end without a line end, but so does one whose writer is in mid-line."""
        (line,) = self.layout.cropped([self.lines.unfinished.strip("\x1a")])
        delimiter = self.layout.delimiter
        above = {_shape(split(earlier, delimiter)) for earlier in self._last_lines[1:]}
        cells, decimals = _shape(split(line, delimiter))
        cut = len(above) == 1 and len(self._last_lines) > 5 and (cells, decimals) < min(above)
        worded = self._is_footer(split(line, delimiter))
        if line.strip() and not worded and (cut or cells < min((n for n, _ in above), default=0)):
            opening.warn("the last line is cut short and was left out")
            return self._parse([])
        row = self._parse([line] if line else [])
        if self.n_footer and len(row):  # It is no part of the rows that `n_footer` counts.
            self.n_footer -= 1
            opening.warn(f"left out the last line, {line[:40]!r}, as a summary")
            return row[:0]
        return row

    def _parse_quickly(self, lines: list[str]) -> Array | None:
        """With numpy's parser, which is some twenty times faster but takes only tidy rows."""
        layout, delimiter = self.layout, self.layout.delimiter
        if not all(lines):  # An empty line tells something in a single column, or near the end.
            spaced = len(lines) > 3 and not (any(lines[::2]) and any(lines[1::2]))
            if (self.width == 1 or len(lines) <= _TAIL) and not spaced:
                return None
            lines = list(filter(None, lines))
        text = given = "\n".join(lines)
        if "#" in text or "%" in text or (layout.point == "," and "." in text):
            return None
        if delimiter != "," and "," in text:
            if layout.point == "." or "text" in layout.contents:
                return None
            text = text.replace(",", ".")
        if delimiter and self._holes:
            bare = f"\n{text}\n".replace(f"{delimiter}\n", "\n")
            holes = delimiter * 2 in bare or f"\n{delimiter}" in bare
            if holes and re.search(f"\n[{delimiter}]*\n", bare):
                return None
            if holes:
                text = re.sub(f"(?<=[\n{delimiter}])(?=[{delimiter}])", "nan", bare)
            elif len(bare) < len(text) + 2:
                text = bare
        if not text or text.isspace():
            return None
        lines = lines if text is given else text.split("\n")
        words: dict[int, list[str]] = {i: [] for i, c in enumerate(layout.contents) if c == "text"}
        special: dict[int | str, Callable[[str], float]]
        clock = partial(_clock, layout.day_first, layout.zone)
        special = {i: clock for i, content in enumerate(layout.contents) if content == "clock"}
        special |= {i: partial(_keep, kept) for i, kept in words.items()}
        try:
            rows = np.loadtxt(lines, float, None, delimiter, special, ndmin=2, quotechar='"')
        except (ValueError, IndexError):
            return None
        if rows.shape[1] > self.width:
            return None
        for row, cells in enumerate(zip(*words.values(), strict=True), self.n_rows):
            self._note(row, {i: w for i, w in zip(words, cells, strict=True) if not is_missing(w)})
        return np.pad(rows, ((0, 0), (0, self.width - rows.shape[1])), constant_values=np.nan)

    def _note(self, row: int, words: dict[int, str]) -> None:
        if words != self._above and len(self.notes) < MAX_EVENTS:
            self.notes += [(row, i, w) for i, w in words.items() if w != self._above.get(i)]
            self._above = words

    def _parse(self, lines: list[str]) -> Array:
        rows: list[list[float]] = []
        for line in lines:
            cells = split(line, self.layout.delimiter)
            if not any(cells) and line.strip() != '""':
                self._blank += len(cells) > 1 or self.width == 1
                self._apart = True
                continue
            if self.layout.is_comment(line, cells):
                continue
            values = [self._value(cell, i) for i, cell in enumerate(cells[: self.width])]
            words = {i: cells[i] for i, value in enumerate(values) if value is None}
            numbers = [math.nan if value is None else value for value in values]
            strays = [w for i, w in words.items() if self._is_signal(i)] + cells[self.width :]
            summary = any(map(SUMMARY.fullmatch, strays))
            prose = summary or (bool(words) and all(map(math.isnan, numbers)))
            if summary:
                self._summaries += 1
            elif prose or any(cells[self.width :]) or any(map(self._is_signal, words)):
                self._example = self._example or line
                self._unreadable += 1
            if prose and (self.width > 1 or summary or not re.search(r"\d|^#", line)):
                self._apart |= summary
                self._captioned = summary and all(map(math.isnan, numbers))
                continue
            self.n_footer = self.n_footer + 1 if self._captioned or self._is_footer(cells) else 0
            self._captioned = False
            self._apart &= self.n_footer > 0
            self._note(self.n_rows + len(rows), words)
            self.n_blank = self._blank = self._blank if self.n_rows + len(rows) else 0
            rows.append(numbers + [math.nan] * (self.width - len(numbers)))
        return np.array(rows, float).reshape(-1, self.width)

    def _value(self, cell: str, column: int) -> float | None:
        content = self.layout.contents[column]
        if content == "number":
            return to_number(cell, self.layout.point)
        if is_missing(cell):
            return math.nan
        layout = self.layout
        return to_clock(cell, layout.day_first, layout.zone) if content == "clock" else None

    def _is_footer(self, cells: list[str]) -> bool:
        """Whether the row, should none of values follow it, is a statistic under any name."""
        if len(cells) < 2 or self.width < 2:
            return False
        if not self._is_signal(0):
            return bool(SUMMARY.fullmatch(cells[0])) and (self._apart or not all(cells[1:]))
        worded = self._value(cells[0], 0) is None and not re.search(r"\d|^#", cells[0])
        return worded or (self._apart and not cells[0])

    def _is_signal(self, column: int) -> bool:
        name = self.layout.names[column] if self.layout.names else ""
        return self.layout.contents[column] != "text" and not NOTE_COLUMN.fullmatch(name)


def _head(opening: Opening, batches: Iterator[list[str]]) -> list[str]:
    head, size, rows = list[str](), 0, 0
    for batch in batches:
        head += batch
        size += sum(map(len, batch)) + 64 * len(batch)
        rows += sum(not COMMENT.match(line) for line in batch if line)
        if rows >= _LOOK_AHEAD or (rows >= 3 and size > MAX_HEADER / 2):
            break
        if size > 2 * MAX_HEADER:
            raise opening.error(
                f"no values in the first {MAX_HEADER // MB} MB; check that it is a recording"
            )
    return head


def _shape(cells: list[str]) -> tuple[int, int]:
    """How many cells a line has, and how many decimals its last one."""
    decimals = re.search(r"[.,](\d*)$", cells[-1]) if cells else None
    return len(cells), len(decimals[1]) if decimals else -1


def _clock(day_first: bool | None, zone: float | None, cell: str) -> float:
    if (seconds := to_clock(cell.strip(), day_first, zone)) is None:
        raise ValueError(cell)
    return seconds


def _keep(words: list[str], cell: str) -> float:
    words.append(cell.strip())
    return math.nan
