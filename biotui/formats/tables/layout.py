"""How a table is laid out, from its first lines: separator, titles, header, units and columns.

A table of signals may call its columns anything, so its header is what stands above its numbers.
Any other table may have as few as no rows, so its header is first sought by the words in it.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest
from typing import Literal

from biotui.formats.declaration import Opening
from biotui.formats.limits import MAX_CELLS
from biotui.formats.tables.cells import (
    COMMENT,
    GROUPED,
    SUMMARY,
    is_blank,
    is_missing,
    join,
    split,
    to_number,
)
from biotui.formats.tables.headings import Meanings, is_unit, meaning_of, split_label
from biotui.formats.tables.times import date_in, date_order, seconds_in, to_clock

Content = Literal["number", "clock", "text"]
_DELIMITERS = "\t;|,"
_DIGIT = re.compile(r"\d")
_SAMPLE_CELLS = 20_000
_TITLES = 200
"""Lines among which a header is sought by its words."""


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

    def cropped(self, lines: list[str]) -> list[str]:
        return _cropped(lines, self.delimiter, self.span)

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
        return not labelled or _fit(["", *cells[1:]], list(self.contents)) < 1


def find_layout(
    opening: Opening,
    lines: Sequence[str],
    meanings: Meanings | None = None,
    is_term: Callable[[str], bool] = lambda _: False,
) -> Layout:
    """The layout of a table of signals or, with `meanings`, of one that may be all words.

    `is_term` tells the words that are values in such a table, as sleep stages are.
    """
    head = list(lines)
    if meanings is None:
        layout = _by_values(opening, head, None)
    else:
        found = _of_terms(head, is_term) or _by_words(head, meanings)
        layout = found or _by_values(opening, head, is_term)
    body = [x for x in layout.cropped(list(lines[layout.skip :])) if not is_blank(x)]
    rows = [split(x, layout.delimiter)[:1000] for x in _sample(body, 0) if not COMMENT.match(x)]
    clocks = [i for i, content in enumerate(layout.contents) if content == "clock"]
    dates = {date_in(row[i]) for row in rows for i in clocks if i < len(row)} - {""}
    return replace(
        layout,
        point=_decimal_sign(opening, rows, layout.delimiter),
        day_first=date_order(dates) if dates else None,
        first_row=tuple(rows[0]) if rows else (),
    )


def content_of(cell: str) -> Content | None:
    if is_missing(cell):
        return None
    if to_number(cell) is not None:
        return "number"
    return "text" if to_clock(cell) is None else "clock"


def _is_value(cell: str) -> bool:
    return content_of(cell) in ("number", "clock")


def _is_summary(cells: list[str]) -> bool:
    return bool(cells and SUMMARY.fullmatch(cells[0])) and any(map(_is_value, cells[1:4]))


def _sample(lines: list[str], skipped: float = 0.25) -> list[str]:
    """Lines that are most likely rows of values: the later of the first few hundred."""
    n = min(max(_SAMPLE_CELLS * 8 // max(*map(len, lines[:400]), 1, 1), 4), 400)
    head = lines[:n]
    return head[int(len(head) * skipped) if len(head) > 40 else 0 :]


# The header by its words


def _by_words(lines: list[str], meanings: Meanings) -> Layout | None:
    """With the header that has the most meanings; a title such as `Time,10:30` is none."""
    best: tuple[tuple[float, ...], Layout] | None = None
    text = "\n".join(lines[: 2 * _TITLES])
    for delimiter in ("\t", *(d for d in _DELIMITERS[1:] if d in text), None):
        span = _span(lines, delimiter)
        inner = _cropped(lines[: 3 * _TITLES], delimiter, span)
        for at, line in enumerate(inner[:_TITLES]):
            cells = _heading_cells(re.sub(r"^\s*(#+|%+|//)(?!\s*[,;\t])", "", line), delimiter)
            found = [m[0] for cell in cells[:1000] if (m := meaning_of(cell, meanings))]
            if not found or any(map(_is_value, cells)):
                continue
            named = sum(map(bool, cells))
            score = (len(set(found)), len(found) / named, delimiter is not None, at)
            if best and (score <= best[0] or line == inner[int(best[0][-1])]):
                continue
            if layout := _below(inner, at, cells, delimiter, len(set(found))):
                best = score, replace(layout, span=span)
    return best[1] if best else None


def _below(
    lines: list[str], at: int, header: list[str], delimiter: str | None, n_meanings: int
) -> Layout | None:
    """The layout under a header, if the lines below bear it out."""
    filled = [(i, x) for i, x in enumerate(lines) if i > at and not is_blank(x)]
    filled = [(i, x) for i, x in filled if not COMMENT.match(x)] or filled
    rows = [split(line, delimiter) for _, line in filled]
    while header and not header[-1]:
        header = header[:-1]
    if not rows and n_meanings < 2:
        return None
    units, skip = [""] * len(header), at + 1
    if rows and _is_units(rows[0], rows[1:]):
        units, skip = [cell.strip("[]()-:") for cell in rows.pop(0)], filled[0][0] + 1
    rows = [row for row in rows if not _is_summary(row) and row != header] or rows
    widths = [max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in rows]
    if rows and header[0] and min(widths) > len(header):
        # R and pandas leave out the heading of the row names, which a label of two words mimics.
        numbers = [row[0] for row in rows]
        counted = any(numbers == [str(i + base) for i in range(len(rows))] for base in (0, 1))
        quoted = delimiter != "," and all(x[0] == '"' for x in (lines[at], *dict(filled).values()))
        exact = set(widths) == {len(header) + 1}
        valued = delimiter or len(header) < 3 or _is_value(rows[0][-2])
        if (exact and quoted) or (counted and (lines[at][0] == " " or (exact and valued))):
            header, units = ["", *header], ["", *units]
    if len(header) == 1 and not _is_one_column([x for _, x in filled[-len(rows) :]], delimiter):
        return None
    if len(header) > 1 and 2 * sum(len(row) > 1 for row in rows) < len(rows):
        return None
    if n_meanings < 2 and delimiter is None and rows and max(widths) < len(header):
        return None
    if delimiter is None:
        rows = [row if len(row) <= len(header) else _in_phrases(row) for row in rows]
    contents = _contents(rows, len(header))
    labels = [split_label(cell) for cell in header]
    units = [
        own or unit for (_, own), unit in zip(labels, units + [""] * len(header), strict=False)
    ]
    preamble = tuple(line for line in lines[:at] if not is_blank(line))
    names = tuple(name for name, _ in labels)
    return Layout(delimiter, "", tuple(contents), skip, names, tuple(units), preamble)


def _in_phrases(row: list[str]) -> list[str]:
    groups = groupby(row, key=lambda cell: content_of(cell) == "text")
    return [cell for worded, cells in groups for cell in ([" ".join(cells)] if worded else cells)]


def _is_one_column(lines: list[str], delimiter: str | None) -> bool:
    whole = [split(line, delimiter)[0] if delimiter == "\t" else line for line in lines]
    several = re.compile(r"[,;|]\s*\S|^\"?\d[\d:.]*\"? +(?!(ms|s|secs?|min)$)\S")
    apart = [x for x in whole if several.search(x) and not _is_value(x)]
    tabbed = [x for x in lines if "\t" in x.strip()]
    return 2 * max(len(apart), len(tabbed)) <= len(lines) and delimiter is not None


def _is_units(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row without values has a unit above a column of them."""
    if any(map(_is_value, row)) or not below:
        return False
    pairs = [(c.strip("[]()"), v) for c, v in zip(row, below[0], strict=False) if _is_value(v)]
    worded = [cell for cell, _ in pairs if not is_missing(cell) and not _DIGIT.search(cell)]
    bare = all(is_missing(cell) or cell.strip("[]()") in worded for cell in row)
    units = [cell for cell in worded if is_unit(cell) and cell not in "WwG"]
    return bool(units or len(worded) > 1 or (bare and pairs and len(row) > 1))


def _heading_cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter or '"' in line:
        return split(line, delimiter)
    return re.findall(r"\S+(?: [(\[]\S*[)\]])?", line)


# The header as what stands above the values


def _by_values(opening: Opening, lines: list[str], is_term: Callable[[str], bool] | None) -> Layout:
    signals = is_term is None

    def filled() -> list[tuple[int, str]]:
        return [(i, x) for i, x in enumerate(lines) if not is_blank(x) and not COMMENT.match(x)]

    def sampled() -> list[str]:
        return _sample([x for _, x in filled() if not signals or _DIGIT.search(x)])

    sample = sampled()
    delimiter = _delimiter([line[:_SAMPLE_CELLS] for line in sample])
    if any(len(line.split(delimiter, MAX_CELLS)) > MAX_CELLS for line in sample):
        raise opening.error(f"a line has more than {MAX_CELLS} cells; save one sample per line")
    worded = [x for _, x in filled()[:40] if re.search(r"[^\d\s,.eE+\"-]", x)]
    if delimiter == "," and _one_column_of_decimals(sample, worded):
        delimiter = ";"
    if delimiter == "\t" and not signals and _is_padded(sample):
        delimiter = None
    if (span := _span(lines, delimiter)) != (0, None):
        lines = _cropped(lines, delimiter, span)
        sample = sampled()
    rows = [split(line, delimiter) for line in sample]
    valued = [row for row in rows if any(map(_is_value, row))]
    if not signals and 2 * len(valued) < len(rows) and not any(map(_is_value, rows[-1][:1])):
        return _of_words(lines, rows, delimiter, span)
    rows = [row for row in valued if not _is_summary(row)] or valued
    contents = _contents(rows) if not signals or 2 * len(valued) >= len(sample) else []
    if is_term:
        contents = _with_labels(contents, rows, delimiter, is_term)
    first = _first_row(filled(), delimiter, contents)
    numeric = contents.count("number")
    prose = delimiter is None and 2 * numeric < len(contents) - 1
    if first is None or (signals and (prose or not numeric)):
        if not signals:
            return _of_words(lines, rows, delimiter, span)
        raise opening.error(
            "no table of numbers was found in the text; "
            "save one column per channel, or give --dtype if it is raw binary"
        )
    following = [split(x, delimiter) for x in _sample(lines[first + 1 :], 0) if not is_blank(x)]
    headed = any(
        _names(x, delimiter, len(contents), False) for x in lines[max(first - 1, 0) : first]
    )
    if not headed or len(contents) > 1:
        first += _is_numbering(
            opening if signals and not headed else None, split(lines[first], delimiter), following
        )
    preamble = [line for line in lines[:first] if not is_blank(line)]
    indexed = bool(delimiter) or all(row[0].isdigit() for row in rows)
    names, units = _header(preamble, delimiter, len(contents), indexed)
    contents += ["number"] * (len(names) - len(contents))
    return Layout(
        delimiter, "", tuple(contents), first, tuple(names), tuple(units), tuple(preamble), span
    )


def _with_labels(
    contents: list[Content],
    rows: list[list[str]],
    delimiter: str | None,
    is_term: Callable[[str], bool],
) -> list[Content]:
    """Labels may be numbers in most rows, and may have spaces in them where spaces part cells."""
    columns = zip(contents, zip_longest(*rows, fillvalue=""), strict=False)
    contents = [
        "text" if any(is_term(c) and not _is_value(c) for c in cells) else content
        for content, cells in columns
    ]
    label = next((i for i, content in enumerate(contents) if i and content == "text"), None)
    if delimiter is None and label and contents[0] != "text":
        ragged = len(set(map(len, rows))) > 1 and len(contents) - label < 3
        if ragged or contents[label + 1 : label + 2] == ["text"]:
            return contents[: label + 1]
    return contents


def _of_terms(lines: list[str], is_term: Callable[[str], bool]) -> Layout | None:
    """One term in each line. Whoever knows the terms can tell them from titles."""
    for delimiter in "\t,;":
        filled = [split(x, delimiter) for x in lines if not is_blank(x) and not COMMENT.match(x)]
        terms = sum(is_term(cells[0]) and not any(cells[1:]) for cells in filled)
        if terms > 0.6 * len(filled):
            skip = next(i for i, x in enumerate(lines) if not is_blank(x) and not COMMENT.match(x))
            titles = tuple(line for line in lines[:skip] if not is_blank(line))
            last = max((i + 1 for i in range(skip) if not is_blank(lines[i])), default=0)
            return Layout(delimiter, "", ("text",), last, preamble=titles)
    return None


def _of_words(
    lines: list[str], rows: list[list[str]], delimiter: str | None, span: tuple[int, int | None]
) -> Layout:
    """Without numbers, nothing sets titles apart from rows, and spaces part no cells."""
    skip = next((i for i, x in enumerate(lines) if not is_blank(x) and not COMMENT.match(x)), 0)
    width = max(len(_contents(rows)), 1) if delimiter else 1
    above = tuple(line for line in lines[:skip] if not is_blank(line))
    return Layout(delimiter or "\t", "", ("text",) * width, skip, preamble=above, span=span)


def _delimiter(sample: list[str]) -> str | None:
    def numeric_share(delimiter: str | None) -> float:
        kinds = Counter(content_of(cell) for x in sample[-20:] for cell in split(x, delimiter))
        return (kinds["number"] + kinds["clock"]) / max(kinds.total() - kinds[None], 1)

    present = [d for d in _DELIMITERS if 2 * sum(d in x for x in sample) >= max(len(sample), 1)]
    candidates: list[str | None] = [*present, None]
    return max(candidates, key=lambda d: numeric_share(d) + (0.2 if d in (";", "\t") else 0))


def _is_padded(sample: list[str]) -> bool:
    """Whether tabs and spaces only line the cells up, in any mix."""
    shapes = {tuple(map(_is_value, split(line, None))) for line in sample}
    tabbed = {tuple(map(_is_value, split(line, "\t"))) for line in sample}
    return len(shapes) == 1 and (len(tabbed) > 1 or sum(min(tabbed)) < sum(min(shapes)) - 1)


def _one_column_of_decimals(sample: list[str], above: list[str]) -> bool:
    """Whether `12,5` is one number rather than two. `above` are the titles and the header."""
    rows = [line.strip() for line in sample if line not in above]
    if not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", row) for row in rows):
        return False
    # No writer of whole numbers pads them with zeros, and few give zero a sign.
    if any(re.search(r",0\d", row) for row in rows) or (above and "," not in above[-1]):
        return True
    return not above and any(re.search(r"^-0,|^[^,]*$", row) for row in rows)


def _contents(rows: list[list[str]], width: int | None = None) -> list[Content]:
    usual = width or (Counter(map(len, reversed(rows))).most_common(1)[0][0] if rows else 0)
    columns = list(zip_longest(*rows, fillvalue=""))[:usual]
    while columns and not any(columns[-1]):
        columns.pop()
    contents: list[Content] = []
    for column in columns:
        kinds = Counter(filter(None, map(content_of, reversed(column))))
        contents.append(kinds.most_common(1)[0][0] if kinds else "number")
    return contents + ["number"] * ((width or 0) - len(contents))


def _fit(cells: list[str], contents: list[Content]) -> float:
    """The share of a line's cells that hold what their columns do; 1 for a row of values."""
    pairs = [(content_of(c), wanted) for c, wanted in zip(cells, contents, strict=False)]
    found = [got == wanted for got, wanted in pairs if got and wanted != "text"]
    needed = max((i + 1 for i, wanted in enumerate(contents) if wanted != "text"), default=0)
    return sum(found) / len(found) if found and len(cells) >= needed else 0.0


def _first_row(
    numbered: list[tuple[int, str]], delimiter: str | None, contents: list[Content]
) -> int | None:
    """The first line of values. Right below a header, it may have a word among its numbers."""
    above: list[tuple[int, float, bool]] = []
    for n, (i, line) in enumerate(numbered):
        cells = split(line, delimiter)
        if (fit := _fit(cells, contents)) == 1 and not _is_title(numbered, n, delimiter, contents):
            flawed = len(above) > 1 and above[-1][1] >= 0.5 and above[-2][1:] == (0, True)
            return above[-1][0] if flawed else i
        above = [*above[-1:], (i, fit, sum(map(bool, cells)) >= len(contents))]
    return None


def _is_title(
    numbered: list[tuple[int, str]], n: int, delimiter: str | None, contents: list[Content]
) -> bool:
    """Whether a line such as `12,34` has the look of a row, but a whole header soon after it."""
    if n > 10 or len(contents) < 2 or len(numbered) < n + 12:
        return False
    lines = [split(line, delimiter)[: len(contents)] for _, line in numbered[: n + 4]]
    worded = [
        len(cells) == len(contents) and all(content_of(cell) == "text" for cell in cells)
        for cells in lines
    ]
    return any(worded[n + 1 :]) and not any(worded[:n])


def _is_numbering(opening: Opening | None, cells: list[str], rows: list[list[str]]) -> bool:
    """A header of column numbers, as pandas writes for unnamed columns. Warns where in doubt."""
    labels = [cell for cell in cells if cell]
    base = next((b for b in (0, 1) if labels == [str(i + b) for i in range(len(labels))]), None)
    if base is None or not rows or (base and len(labels) == 1):
        return False
    if not cells[0] and all(row and row[0] for row in rows):
        return True  # The column without a name is the index.
    decimals = [re.search(r"[.,](\d+)", row[-1]) if row else None for row in rows]
    if len(labels) > 1 and sum(map(bool, decimals)) > 0.6 * len(rows):
        return True
    if len(rows) > 8 and all(decimals) and len({len(d[1]) for d in decimals if d}) == 1:
        return True
    counts = rows[0][:1] == [str(base + 1)] and len(rows) > 1 and rows[1][:1] == [str(base + 2)]
    if opening is None or counts or sum(row == cells for row in rows) > len(rows) / 10:
        return False
    header = base == 0 and len(labels) > 2
    taken = "column numbers, as pandas writes them" if header else "values, but may be a header"
    opening.warn(
        f"the first row ({', '.join(labels[:4])}{', ...' * (len(labels) > 4)}) was read as "
        f"{taken}; give the columns names to settle it"
    )
    return header


def _header(
    preamble: list[str], delimiter: str | None, width: int, indexed: bool
) -> tuple[list[str], list[str]]:
    found = [row for line in preamble[-40:] if (row := _names(line, delimiter, width, indexed))]
    found = [(plain, row) for plain, row in found if not _is_summary(row) or len(found) == 1]
    rows = [row for plain, row in found if plain] or [row for _, row in found[-2:]]
    # A row of types or, as with Shimmer, of `CAL` and `RAW`, repeats itself below the names.
    for i in reversed(range(max(len(rows) - 2, 1), len(rows))):
        kinds = set(filter(None, rows[i]))
        named = any(len(set(r)) == len(r) and not any(map(_is_value, r)) for r in rows[:i][-2:])
        if named and 2 * len(kinds) <= sum(map(bool, rows[i])) and not any(map(is_unit, kinds)):
            del rows[i]
    if not rows:
        return [], []
    last = [re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", cell) for cell in rows[-1]]
    stated = [cell for cell in last if cell]
    units = sum(is_unit(cell) or is_missing(cell) for cell in stated)
    # Under names, the unit of the time is enough to show that the others are units too.
    timed = len(rows) > 1 and seconds_in(last[0]) and sum(map(bool, rows[-2])) >= len(stated)
    timed = timed and not any(map(_is_value, rows[-2])) and len(set(rows[-2])) >= len(set(last))
    if timed or (2 * units > len(stated) and (len(rows) > 1 or len(set(stated)) < width)):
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
    if line.startswith(("@", "```")) or re.match(r'"?sep=', line):
        return None
    if commented and re.search(r"=|:\s|[{}]", bare):
        return None
    cells = split(bare, delimiter)
    if delimiter is None and len(cells) != width and (width > 1 or '"' not in bare):
        spaced = re.split(r"\s{2,}|\t", bare.strip())
        cells = spaced if len(spaced) == width else _heading_cells(bare, None)
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if width == 1 and len(cells) == 1:
        if (commented and " " in cells[0]) or re.search(r"(?i)=|:\s|^units?\s*,", bare):
            return None
        return not commented, [re.sub(r"^\[(.*)\]$", r"\1", cells[0])]
    if len(cells) == width - 1 and (width > 2 or line[:1] == '"') and not commented and indexed:
        cells.insert(0, "")
    longer = len(cells) > width and delimiter is not None and not commented
    named = sum(map(bool, cells))
    if (len(cells) == width or longer) and (named > 1 or (named and not cells[0])):
        return not commented, cells
    return None


# What both kinds of table share


def _span(lines: list[str], delimiter: str | None) -> tuple[int, int | None]:
    """Where the table is, if empty columns or notes on the subject stand beside it."""
    if delimiter is None:
        return 0, None
    sample = _sample([x for x in lines[:2000] if delimiter in x and not COMMENT.match(x)], 0)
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
        first = 0 if any(map(_is_value, notes)) else whole[0]
    if first and not any(ends[:first]) and all(map(_is_value, filter(None, rows[0]))):
        first = 0  # Without a header, an empty column may be a channel that was not recorded.
    return first, last if last is not None and any(ends[last:]) else None


def _cropped(lines: list[str], delimiter: str | None, span: tuple[int, int | None]) -> list[str]:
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


def _decimal_sign(opening: Opening, rows: list[list[str]], delimiter: str | None) -> str:
    """The sign that, somewhere, cannot be grouping thousands, if the other one always can."""
    cells = [cell for row in rows for cell in row]
    shown = {
        sign: [cell for cell in cells if re.fullmatch(rf"[-+−]?[\d., ]*\{sign}\d+([eE].*)?", cell)]
        for sign in ".,"
        if any(sign in cell for cell in cells)
    }
    sure = [sign for sign, found in shown.items() if not all(map(GROUPED.fullmatch, found))]
    if sure:
        return sure[0] if len(sure) == 1 else ""
    # Who separates with semicolons has a decimal comma; who writes 999 would not write 1.500.
    grouping, point = ".," if delimiter == ";" else ",."
    for column in zip_longest(*rows, fillvalue="") if shown.get(grouping) else ():
        example = next((c for c in column if grouping in c and GROUPED.fullmatch(c)), None)
        if example and (example.count(grouping) > 1 or any(c.strip("-").isdigit() for c in column)):
            opening.warn(
                f"{opening.path.name}: {example} was read as {example.replace(grouping, '')}; "
                "if that is a decimal sign, save the numbers with other than three decimals"
            )
            return point
    return ""
