"""A table that is small enough to hold whole, with its columns found by what they mean."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import read_small
from biotui.formats.limits import MAX_HEADER, MB
from biotui.formats.tables.cells import SUMMARY, is_blank, is_missing, split, to_number, whole_rows
from biotui.formats.tables.encoding import Lines, is_binary, unpack_head
from biotui.formats.tables.foreign import refuse_foreign
from biotui.formats.tables.headings import Meanings, key_of, meaning_of
from biotui.formats.tables.layout import find_layout
from biotui.formats.tables.shape import Content, Layout, content_of
from biotui.formats.tables.workbook import is_workbook, lines_of, sheets, warn_of_sheets
from biotui.model.text import count
from compute.arrays import Array

_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
"""Of the words of summary rows, those that are hardly anybody's label."""
_HEAD = 2000


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str
    content: Content
    cells: tuple[str, ...]
    point: str = ""

    @property
    def key(self) -> str:
        return key_of(self.name)[0]

    def numbers(self) -> Array:
        """NaN wherever there is none."""
        values = (to_number(cell, self.point) for cell in self.cells)
        return np.array([math.nan if value is None else value for value in values], float)

    def counts_rows(self) -> bool:
        values = self.numbers()
        return len(values) > 0 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


@dataclass(frozen=True, eq=False)
class Table:
    columns: tuple[Column, ...]
    """Without the row numbers that pandas and R add."""
    meanings: Meanings
    lines: tuple[int, ...]
    """Where each row stands in the file, counted from 1."""
    blanks: tuple[int, ...]
    """The empty lines below the header."""
    titles: tuple[str, ...]
    index: Column | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def understood(self) -> bool:
        return any(self.all(meaning) for meaning in self.meanings)

    def all(self, meaning: str) -> list[Column]:
        """The columns with a meaning, the best first."""
        found = [(meaning_of(column.name, self.meanings), column) for column in self.columns]
        ranked = [(m[1], column) for m, column in found if m and m[0] == meaning]
        return [column for _, column in sorted(ranked, key=lambda pair: pair[0])]

    def get(self, meaning: str) -> Column | None:
        return next(iter(self.all(meaning)), None)

    def others(self) -> list[Column]:
        """The columns that have no known meaning, and are not empty."""
        filled = (column for column in self.columns if any(column.cells))
        return [column for column in filled if not meaning_of(column.name, self.meanings)]

    def cells(self, meaning: str) -> Sequence[str]:
        """Empty cells if there is no such column."""
        return column.cells if (column := self.get(meaning)) else [""] * len(self)

    def only(self, rows: Sequence[int]) -> "Table":
        def part(column: Column) -> Column:
            return replace(column, cells=tuple(column.cells[row] for row in rows))

        return replace(
            self,
            columns=tuple(map(part, self.columns)),
            lines=tuple(self.lines[row] for row in rows),
            index=self.index and part(self.index),
        )

    def example(self, column: Column, rows: Sequence[int] | Array) -> str:
        """Names some faulty rows: `2 rows, such as line 7 ('about 3')`."""
        first = f"line {self.lines[rows[0]]} ({column.cells[rows[0]][:30]!r})"
        return first if len(rows) == 1 else f"{count(len(rows), 'row')}, such as {first}"


def read_table(
    opening: Opening,
    meanings: Meanings,
    is_term: Callable[[str], bool] = lambda _: False,
    lines: list[str] | None = None,
) -> Table:
    """Of a workbook, the first sheet whose header has the most of these meanings.

    `is_term` tells the words that are values, and so no headings. `lines` stand in for the file's.
    """
    if lines is not None:
        return _parsed(opening, lines, meanings, is_term)
    raw = read_small(opening.path)
    if not is_workbook(opening.path, raw[:4096]):
        return _parsed(opening, _text_lines(opening, raw), meanings, is_term)
    found = {
        name: (sheet, replace(opening, warnings=[])) for name, sheet in sheets(opening).items()
    }
    scores = {}
    for name, (sheet, quiet) in found.items():
        head = [line for line, _ in zip(lines_of(sheet), range(300), strict=False)]
        names = find_layout(quiet, head, meanings).names
        scores[name] = len({m[0] for heading in names if (m := meaning_of(heading, meanings))})
    chosen = max(scores, key=lambda name: scores[name])
    if len(rivals := [name for name in scores if scores[name] == scores[chosen]]) > 1:
        warn_of_sheets(opening, chosen, rivals)
    return _parsed(opening, list(lines_of(found[chosen][0], unmerge=True)), meanings, is_term)


def _text_lines(opening: Opening, raw: bytes) -> list[str]:
    head = unpack_head(raw[:4096])
    refuse_foreign(opening, head)
    if is_binary(head):
        raise opening.error("it is neither text nor a workbook; save the table as CSV")
    source, lines, size = Lines.of(opening, table=True), list[str](), 0
    for batch in source.batches():
        lines += batch
        if (size := size + sum(map(len, batch)) + len(batch)) > MAX_HEADER:
            raise opening.error(
                f"it unpacks to more than the {MAX_HEADER // MB} MB that such a file may have; "
                "check that it is the right one"
            )
    return whole_rows([*lines, source.unfinished]) if source.unfinished else lines


def _parsed(
    opening: Opening, lines: list[str], meanings: Meanings, is_term: Callable[[str], bool]
) -> Table:
    lines = [x if x.isascii() else unicodedata.normalize("NFC", x) for x in lines]
    layout = find_layout(opening, lines[:_HEAD], meanings, is_term)
    rows, blanks = dict[int, list[str]](), []
    header = [name.lower() for name in layout.names]
    for n, line in enumerate(layout.cropped(lines[layout.skip :]), layout.skip + 1):
        cells = split(line, layout.delimiter)
        if is_blank(line):
            blanks.append(n)
        elif not layout.is_comment(line, cells) and [c.lower() for c in cells] != header:
            rows[n] = _fitted(opening, layout, cells, n)
    _drop_summary(opening, layout, rows, blanks)
    width = len(layout.contents)
    names, units = (given or ("",) * width for given in (layout.names, layout.units))
    by_column = zip(*rows.values(), strict=True) if rows else [()] * width
    columns = [
        Column(name, unit or key_of(name)[1], content, cells, layout.point)
        for name, unit, content, cells in zip(
            names, units, layout.contents, by_column, strict=False
        )
    ]
    titles = layout.preamble
    table = Table(tuple(columns), meanings, tuple(rows), tuple(blanks), titles)
    if len(columns) > 1 and layout.names and _is_index(columns[0]):
        return replace(table, columns=table.columns[1:], index=columns[0])
    return table


def _is_index(column: Column) -> bool:
    """Row numbers skip once rows were dropped, and repeat once tables were joined."""
    unnamed = column.key in ("", "unnamed0", "1") and column.content == "number"
    return unnamed and all(cell.isdigit() for cell in column.cells)


def _fitted(opening: Opening, layout: Layout, cells: list[str], line: int) -> list[str]:
    """As many cells as there are columns. A label may hold the separator without quotes."""
    width = len(layout.contents)
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if len(cells) <= width:
        return cells + [""] * (width - len(cells))
    between = f"{layout.delimiter} " if layout.delimiter in (",", ";") else " "
    spare = len(cells) - width
    texts = [i for i, content in enumerate(layout.contents) if content == "text"]
    for i in reversed(texts):
        merged = [*cells[:i], between.join(cells[i : i + spare + 1]), *cells[i + spare + 1 :]]
        pairs = zip(merged[i + 1 :], layout.contents[i + 1 :], strict=True)
        if (content_of(cells[i]) == "text" or width == 1) and all(
            content_of(c) in (w, None) for c, w in pairs
        ):
            return merged if layout.delimiter != "\t" else cells[:width]
    if layout.delimiter == "," and layout.names:
        raise opening.error(
            f"line {line} has {len(cells)} cells under {width} headings; "
            "if it has decimal commas, put them in quotes or separate the cells with semicolons"
        )
    return cells[:width]


def _drop_summary(
    opening: Opening, layout: Layout, rows: dict[int, list[str]], blanks: list[int]
) -> None:
    """Removes rows of statistics. `max` may be a label, unless it is set apart or by a `Total`."""
    words = {n: next((c for c in cells if not is_missing(c)), "") for n, cells in rows.items()}
    worded = {n for n, word in words.items() if SUMMARY.fullmatch(word)}
    misplaced = {n for n in worded if layout.contents[rows[n].index(words[n])] != "text"}
    tail = sorted(takewhile(worded.__contains__, reversed(rows)))
    last = max(rows, default=0)
    gap = max((n for n in blanks if n < last), default=None)
    apart = [n for n in rows if gap and n > gap]
    if apart and apart[0] in worded and len(apart) < 12:
        tail = apart
    elif not any(words[n].lower().rstrip(":") in _TOTALS for n in tail):
        tail = []
    if len(tail) == len(rows):
        tail = []
    if listed := ", ".join(words[n] for n in tail if n not in misplaced):
        opening.warn(f"{opening.path.name}: the summary below the table ({listed}) was left out")
    for n in {*tail, *misplaced}:
        del rows[n]
