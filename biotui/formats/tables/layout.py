"""How a table is laid out, from its first lines: separators, header, units and column types."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

from biotui.formats.declaration import Opening
from biotui.formats.limits import MAX_CELLS
from biotui.formats.naming import tidy_unit
from biotui.formats.tables.cells import (
    COMMENT,
    GROUPED,
    is_missing,
    split,
    to_clock,
    to_number,
)
from biotui.model.units import split_unit

Content = Literal["number", "clock", "text"]
_UNITS = re.compile(
    r"(s|secs?|seconds?|[muµn]s|msecs?|(milli|micro)seconds?|min|minutes?|h|hz|bpm|%|mmhg|g|w|"
    r"°?c|degc|a\.?u\.?|counts?|adc|[muµ]?[sl]|k?ohms?|[\w.]{1,4}(/[\w.]{1,4})+|[hm:.s]{5,})",
    re.IGNORECASE,
)
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_DIGIT = re.compile(r"\d")
_SAMPLE_CELLS = 20_000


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


def find_layout(opening: Opening, lines: Sequence[str]) -> Layout:
    numbered = [(i, x) for i, x in enumerate(lines) if x.strip(' \t,;|"') and not COMMENT.match(x)]
    sample = _sample([line for _, line in numbered if _DIGIT.search(line)])
    delimiter = _delimiter([line[:_SAMPLE_CELLS] for line in sample])
    if any(len(line.split(delimiter, MAX_CELLS)) > MAX_CELLS for line in sample):
        raise opening.error(f"a line has more than {MAX_CELLS} cells; save one sample per line")
    above = next((x for _, x in reversed(numbered[:8]) if re.search(r"[^\d\s,.eE+-]", x)), None)
    if delimiter == "," and _one_column_of_decimals(sample, above):
        delimiter = ";"
    rows = [split(line, delimiter) for line in sample]
    rows = [row for row in rows if any(_content(cell) in ("number", "clock") for cell in row)]
    contents = _contents(rows) if 2 * len(rows) >= len(sample) else []
    first = _first_row(numbered, delimiter, contents)
    numeric = contents.count("number")
    if first is None or not numeric or (delimiter is None and 2 * numeric < len(contents) - 1):
        raise opening.error(
            "no table of numbers was found in the text; "
            "save one column per channel, or give --dtype if it is raw binary"
        )
    first += _is_numbering(split(lines[first], delimiter), rows)
    preamble = [line for line in lines[:first] if line.strip(' \t,;|"')]
    indexed = bool(delimiter) or all(row[0].isdigit() for row in rows)
    names, units = _header(preamble, delimiter, len(contents), indexed)
    contents += ["number"] * (len(names) - len(contents))
    return Layout(
        delimiter,
        _decimal_sign([cell for row in rows for cell in row[:1000]]),
        tuple(contents),
        first,
        tuple(names),
        tuple(units),
        tuple(preamble),
    )


def is_unit(word: str) -> bool:
    unit = tidy_unit(word)
    return bool(split_unit(unit) or _UNITS.fullmatch(unit))


def split_label(label: str) -> tuple[str, str]:
    """`Fp1 [uV]` and `Fp1 (uV)` as a name and a unit. `EEG (C4-A1)` is all name."""
    label = label.translate(_WIDE_BRACKETS)
    if match := re.fullmatch(r"(.*\S)\s*\[([^\[\]]{0,20})\]", label):
        return match[1], match[2]
    if (match := re.fullmatch(r"(.*\S)\s*\(([^()]{1,20})\)", label)) and is_unit(match[2]):
        return match[1], match[2]
    return label, ""


def _sample(lines: list[str]) -> list[str]:
    """Lines that are most likely rows of values: the later of the first few hundred."""
    n = min(max(_SAMPLE_CELLS * 8 // max(map(len, lines[:400]), default=1), 4), 400)
    head = lines[:n]
    return head[len(head) // 4 if len(head) > 40 else 0 :]


def _content(cell: str) -> Content | None:
    if is_missing(cell):
        return None
    if to_number(cell) is not None:
        return "number"
    return "text" if to_clock(cell) is None else "clock"


def _delimiter(sample: list[str]) -> str | None:
    def numeric_share(delimiter: str | None) -> float:
        kinds = Counter(_content(cell) for line in sample[-20:] for cell in split(line, delimiter))
        return (kinds["number"] + kinds["clock"]) / max(kinds.total() - kinds[None], 1)

    present = [d for d in "\t;|," if 2 * sum(d in line for line in sample) >= max(len(sample), 1)]
    candidates: list[str | None] = [*present, None]
    return max(candidates, key=lambda d: numeric_share(d) + (0.2 if d in (";", "\t") else 0))


def _one_column_of_decimals(sample: list[str], header: str | None) -> bool:
    """Whether `12,5` is one number rather than two."""
    rows = [line.strip() for line in sample if line != header]
    if not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", row) for row in rows):
        return False
    if header is not None:
        return "," not in header
    # No writer of whole numbers pads them with zeros or gives zero a sign.
    return any(re.search(r",0\d|^-0,|^[^,]*$", row) for row in rows)


def _contents(rows: list[list[str]]) -> list[Content]:
    if not rows:
        return []
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    columns = list(zip_longest(*rows, fillvalue=""))[:width]
    while columns and not any(columns[-1]):
        columns.pop()
    contents: list[Content] = []
    for column in columns:
        kinds = Counter(filter(None, map(_content, reversed(column))))
        contents.append(kinds.most_common(1)[0][0] if kinds else "number")
    return contents


def _fit(cells: list[str], contents: list[Content]) -> float:
    """The share of a line's cells that hold what their columns do; 1 for a row of values."""
    pairs = [(_content(c), wanted) for c, wanted in zip(cells, contents, strict=False)]
    found = [got == wanted for got, wanted in pairs if got and wanted != "text"]
    return sum(found) / len(found) if found and len(cells) >= len(contents) else 0.0


def _first_row(
    numbered: list[tuple[int, str]], delimiter: str | None, contents: list[Content]
) -> int | None:
    """The first line of values. Right below a header, it may have a word among its numbers."""
    above: list[tuple[int, float, bool]] = []
    for i, line in numbered:
        cells = split(line, delimiter)
        if (fit := _fit(cells, contents)) == 1:
            flawed = len(above) > 1 and above[-1][1] >= 0.5 and above[-2][1:] == (0, True)
            return above[-1][0] if flawed else i
        above = [*above[-1:], (i, fit, sum(map(bool, cells)) >= len(contents))]
    return None


def _is_numbering(cells: list[str], rows: list[list[str]]) -> bool:
    """A header of column numbers, as pandas writes for unnamed columns."""
    labels = [cell for cell in cells if cell]
    counts = any(labels == [str(i + base) for i in range(len(labels))] for base in (0, 1))
    decimals = sum(bool(re.search(r"[.,]\d", row[-1])) for row in rows)
    return len(labels) > 1 and counts and decimals > 0.6 * len(rows)


def _decimal_sign(cells: list[str]) -> str:
    """The sign that, somewhere, cannot be grouping thousands, if the other one always can."""
    shown = {
        sign: [cell for cell in cells if re.fullmatch(rf"[-+−]?[\d., ]*\{sign}\d+([eE].*)?", cell)]
        for sign in ".,"
    }
    sure = [sign for sign, found in shown.items() if not all(map(GROUPED.fullmatch, found))]
    return sure[0] if len(sure) == 1 else ""


def _header(
    preamble: list[str], delimiter: str | None, width: int, indexed: bool
) -> tuple[list[str], list[str]]:
    found = [row for line in preamble[-40:] if (row := _names(line, delimiter, width, indexed))]
    rows = [row for plain, row in found if plain] or [row for _, row in found[-2:]]
    if not rows:
        return [], []
    last = [cell.strip("[]()") for cell in rows[-1]]
    stated = [cell for cell in last if cell]
    units = sum(is_unit(cell) or is_missing(cell) for cell in stated)
    if 2 * units > len(stated) and (len(rows) > 1 or len(set(stated)) < width):
        names = rows[-2] if len(rows) > 1 else [""] * len(last)
        pairs = list(zip(map(split_label, names), last + [""] * len(names), strict=False))
        return [name for (name, _), _ in pairs], [own or unit for (_, own), unit in pairs]
    labels = [split_label(cell) for cell in rows[-1]]
    return [name for name, _ in labels], [unit for _, unit in labels]


def _names(
    line: str, delimiter: str | None, width: int, indexed: bool
) -> tuple[bool, list[str]] | None:
    """The cells of a line that could be the header, and whether it is free of a comment sign.

    With `indexed`, the first column may hold row numbers, which R and pandas leave unnamed.
    """
    commented = bool(re.match(r"\s*(#+|%+|//)(?!\d|\s*[,;\t])", line))
    bare = line.lstrip("#%/ ") if commented else line
    if line.startswith("@") or re.match(r'"?sep=', line):
        return None
    if commented and re.search(r"=|:\s|[{}]", bare):
        return None
    cells = split(bare, delimiter)
    if delimiter is None and len(cells) != width:
        spaced = re.split(r"\s{2,}|\t", bare.strip())
        joined = re.findall(r"\S+(?: [(\[]\S*[)\]])?", bare.replace('"', ""))
        cells = spaced if len(spaced) == width else joined
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if width == 1 and len(cells) == 1:
        if (commented and " " in cells[0]) or re.search(r"=|:\s", bare):
            return None
        return not commented, [re.sub(r"^\[(.*)\]$", r"\1", cells[0])]
    if len(cells) == width - 1 and width > 2 and not commented and indexed:
        cells.insert(0, "")
    longer = len(cells) > width and delimiter is not None and not commented
    named = sum(map(bool, cells))
    if (len(cells) == width or longer) and (named > 1 or (named and not cells[0])):
        return not commented, cells
    return None
