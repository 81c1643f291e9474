"""The layout of a table, and what any way of finding it asks of its lines and cells."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

from biotui.formats.tables.cells import (
    COMMENT,
    SUMMARY,
    is_missing,
    join,
    split,
    to_number,
)
from biotui.formats.tables.times import to_clock

Content = Literal["number", "clock", "text"]
DELIMITERS = "\t;|,"
DIGIT = re.compile(r"\d")
SAMPLE_CELLS = 20_000


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    point: str
    """The decimal sign; empty where either is one."""
    contents: tuple[Content, ...]
    skip: int
    """Lines above the first row of values."""
    names: tuple[str, ...] = ()
    """Empty without a header."""
    units: tuple[str, ...] = ()
    preamble: tuple[str, ...] = ()
    span: tuple[int, int | None] = (0, None)
    """The cells of a line that belong to the table, which may have notes beside it."""
    day_first: bool | None = None
    """The order in dates such as 01/02/2024, where the first rows settle it."""
    first_row: tuple[str, ...] = ()
    zone: float | None = None
    """The first clock time's seconds ahead of UTC. Later ones are moved to that zone."""
    spaced_commas: bool = False
    """A comma and a space part the cells, and a comma alone is the decimal sign."""

    def cropped(self, lines: list[str]) -> list[str]:
        lines = with_decimal_points(lines) if self.spaced_commas else lines
        return crop(lines, self.delimiter, self.span)

    def is_comment(self, line: str, cells: list[str]) -> bool:
        """A row whose first cell is a label may begin with `#` too."""
        if not cells or not COMMENT.match(line) or is_missing(cells[0]):
            return False
        if len(cells) < max(len(self.contents) - 1, 2):
            return True
        if set(self.contents) == {"text"} or not self.delimiter:
            spaced = bool(re.match(r"\s*[#%/@;]+\s", line))
            if spaced or self.delimiter:
                return spaced
        labelled = self.contents[0] == "text" or not any(self.first_row[:1])
        return not labelled or fit_of(["", *cells[1:]], list(self.contents)) < 1


def with_decimal_points(lines: list[str]) -> list[str]:
    return [re.sub(r"(?<=\d),(?=\d)", ".", line) for line in lines]


def content_of(cell: str) -> Content | None:
    if is_missing(cell):
        return None
    if to_number(cell) is not None:
        return "number"
    return "text" if to_clock(cell) is None else "clock"


def is_value(cell: str) -> bool:
    return content_of(cell) in ("number", "clock")


def is_summary(cells: list[str]) -> bool:
    return bool(cells and SUMMARY.fullmatch(cells[0])) and any(map(is_value, cells[1:4]))


def sample_of(lines: list[str], skipped: float = 0.25) -> list[str]:
    """Lines that are most likely rows of values: the later of the first few hundred."""
    n = min(max(SAMPLE_CELLS * 8 // max(*map(len, lines[:400]), 1, 1), 4), 400)
    head = lines[:n]
    return head[int(len(head) * skipped) if len(head) > 40 else 0 :]


def heading_cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter or '"' in line:
        return split(line, delimiter)
    return re.findall(r"\S+(?: [(\[]\S*[)\]]| #(?!\S))?", line)


def contents_of(rows: list[list[str]], width: int | None = None) -> list[Content]:
    usual = width or (Counter(map(len, reversed(rows))).most_common(1)[0][0] if rows else 0)
    columns = list(zip_longest(*rows, fillvalue=""))[:usual]
    while columns and not any(columns[-1]):
        columns.pop()
    contents: list[Content] = []
    for column in columns:
        kinds = Counter(filter(None, map(content_of, reversed(column))))
        contents.append(kinds.most_common(1)[0][0] if kinds else "number")
    return contents + ["number"] * ((width or 0) - len(contents))


def fit_of(cells: list[str], contents: list[Content]) -> float:
    """The share of a line's cells that hold what their columns do; 1 for a row of values."""
    pairs = [(content_of(c), wanted) for c, wanted in zip(cells, contents, strict=False)]
    found = [got == wanted for got, wanted in pairs if got and wanted != "text"]
    needed = max((i + 1 for i, wanted in enumerate(contents) if wanted != "text"), default=0)
    return sum(found) / len(found) if found and len(cells) >= needed else 0.0


def span_of(lines: list[str], delimiter: str | None) -> tuple[int, int | None]:
    """Where the table is, if empty columns or notes on the subject stand beside it."""
    if delimiter is None:
        return 0, None
    sample = sample_of([x for x in lines[:2000] if delimiter in x and not COMMENT.match(x)], 0)
    rows = [row for x in sample if x[:4] != "sep=" and any(row := split(x, delimiter)[:2000])]
    columns = list(zip_longest(*rows, fillvalue=""))
    ends = [max((i + 1 for i, cell in enumerate(c) if cell), default=0) for c in columns]
    if len(rows) < 2:
        return 0, None
    # Notes end before the table does, and an empty column sets them off.
    whole = [i for i, end in enumerate(ends) if end >= 0.9 * len(rows)]
    if not whole:
        return 0, None
    first = max((i + 1 for i in range(whole[0]) if not ends[i]), default=0)
    last = next((i for i in range(whole[-1], len(ends)) if not ends[i]), None)
    notes = [cell for cell in columns[0] if cell]
    if not first and whole[0] > 1 and len(notes) > 2 and ends[0] <= len(notes) + 3 < len(rows) / 2:
        first = 0 if any(map(is_value, notes)) else whole[0]
    if first and not any(ends[:first]) and all(map(is_value, filter(None, rows[0]))):
        first = 0  # Without a header, an empty column may be a channel that was not recorded.
    return first, last if last is not None and any(ends[last:]) else None


def crop(lines: list[str], delimiter: str | None, span: tuple[int, int | None]) -> list[str]:
    if delimiter is None or span == (0, None):
        return lines
    cut = slice(*span)
    return [
        line
        if delimiter not in line
        else join(split(line, delimiter)[cut], delimiter)
        if '"' in line
        else delimiter.join(line.split(delimiter)[cut])
        for line in lines
    ]
