"""How a table is laid out, from its first lines: separators, header, units and column types."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

from biotui.formats.declaration import Opening
from biotui.formats.naming import tidy_unit
from biotui.formats.text.cells import COMMENT, is_missing, split, to_clock, to_number
from biotui.model.units import split_unit

Content = Literal["number", "clock", "text"]
_UNITS = re.compile(
    r"(s|secs?|seconds?|[muµn]s|msecs?|(milli|micro)seconds?|min|minutes?|h|hz|bpm|%|mmhg|g|w|"
    r"°?c|degc|a\.?u\.?|counts?|adc|[muµ]?[sl]|k?ohms?|[\w.]{1,4}(/[\w.]{1,4})+|[hm:.s]{5,})",
    re.IGNORECASE,
)
_DIGIT = re.compile(r"\d")
_SAMPLE_CELLS = 20_000


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    decimal_comma: bool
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
    delimiter = _delimiter(sample)
    above = next((x for _, x in reversed(numbered[:8]) if re.search(r"[^\d\s,.eE+-]", x)), None)
    if delimiter == "," and _one_column_of_decimals(sample, above):
        delimiter = ";"
    rows = [split(line, delimiter) for line in sample]
    rows = [row for row in rows if any(_content(cell) in ("number", "clock") for cell in row)]
    contents = _contents(rows) if 2 * len(rows) >= len(sample) else []
    first = next((i for i, line in numbered if _fits(split(line, delimiter), contents)), None)
    numeric = contents.count("number")
    if first is None or not numeric or (delimiter is None and 2 * numeric < len(contents) - 1):
        raise opening.error(
            "no table of numbers was found in the text; "
            "save one column per channel, or give --dtype if it is raw binary"
        )
    first += _is_numbering(split(lines[first], delimiter), rows)
    preamble = [line for line in lines[:first] if line.strip(' \t,;|"')]
    names, units = _header(preamble, delimiter, len(contents))
    contents += ["number"] * (len(names) - len(contents))
    return Layout(
        delimiter,
        _has_decimal_comma([cell for row in rows for cell in row]),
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


def _fits(cells: list[str], contents: list[Content]) -> bool:
    """Whether a line is a row of values, rather than a title or a header."""
    pairs = [(_content(c), wanted) for c, wanted in zip(cells, contents, strict=False)]
    found = [got == wanted for got, wanted in pairs if got and wanted != "text"]
    return len(cells) >= len(contents) and bool(found) and all(found)


def _is_numbering(cells: list[str], rows: list[list[str]]) -> bool:
    """A header of column numbers, as pandas writes for unnamed columns."""
    labels = [cell for cell in cells if cell]
    counts = any(labels == [str(i + base) for i in range(len(labels))] for base in (0, 1))
    decimals = all(
        re.search(r"[.,]\d", row[len(cells) - 1]) for row in rows[1:] if row[len(cells) - 1 :]
    )
    return len(labels) > 1 and counts and len(rows) > 1 and decimals


def _has_decimal_comma(cells: list[str]) -> bool:
    commas = [cell for cell in cells if re.fullmatch(r"[-+−]?[\d. ]*,\d+([eE].*)?", cell)]
    grouped = all(re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", cell) for cell in commas)
    points = any(re.fullmatch(r"[-+−]?[\d,]*\.\d+", cell) for cell in cells)
    return not (grouped and points)


def _header(preamble: list[str], delimiter: str | None, width: int) -> tuple[list[str], list[str]]:
    found = [row for line in preamble[-40:] if (row := _names(line, delimiter, width))]
    rows = [row for plain, row in found if plain] or [row for _, row in found[-2:]]
    if not rows:
        return [], []
    last = [cell.strip("[]()") for cell in rows[-1]]
    stated = [cell for cell in last if cell]
    if 2 * sum(map(is_unit, stated)) > len(stated) and (len(rows) > 1 or len(set(stated)) < width):
        names = rows[-2] if len(rows) > 1 else [""] * len(last)
        return names, (last + [""] * len(names))[: len(names)]
    names, units = zip(*map(split_label, rows[-1]), strict=True)
    return list(names), list(units)


def _names(line: str, delimiter: str | None, width: int) -> tuple[bool, list[str]] | None:
    """The cells of a line that could be the header, and whether it is free of a comment sign."""
    commented = bool(re.match(r"\s*(#+|%+|//)(?!\d|\s*[,;\t])", line))
    bare = line.lstrip("#%/ ") if commented else line
    if line.startswith("@") or re.match(r'"?sep=', line):
        return None
    if commented and re.search(r"=|:\s|[{}]", bare):
        return None
    cells = split(bare, delimiter)
    if delimiter is None and len(cells) != width:
        spaced = re.split(r"\s{2,}|\t", bare.strip())
        joined = re.findall(r"\S+(?: [(\[]\S*[)\]])?", bare)
        cells = spaced if len(spaced) == width else joined
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if width == 1 and len(cells) == 1:
        if (commented and " " in cells[0]) or re.search(r"=|:\s", bare):
            return None
        return not commented, [re.sub(r"^\[(.*)\]$", r"\1", cells[0])]
    if len(cells) == width - 1 and width > 2 and not commented and delimiter:
        cells.insert(0, "")  # R leaves out the name of its column of row numbers.
    longer = len(cells) > width and delimiter is not None and not commented
    named = sum(map(bool, cells))
    if (len(cells) == width or longer) and (named > 1 or (named and not cells[0])):
        return not commented, cells
    return None
