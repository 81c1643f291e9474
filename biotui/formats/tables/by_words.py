"""Finding a table by the words in it. It may have as few as no rows."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

from biotui.formats.tables.cells import (
    COMMENT,
    is_blank,
    is_missing,
    split,
)
from biotui.formats.tables.headings import Meanings, is_unit, meaning_of, split_label, words_of
from biotui.formats.tables.shape import (
    DELIMITERS,
    DIGIT,
    Layout,
    content_of,
    contents_of,
    crop,
    heading_cells,
    is_summary,
    is_value,
    span_of,
)

_TITLES = 200
"""Lines among which a header is sought by its words."""


def by_terms(lines: list[str], is_term: Callable[[str], bool]) -> Layout | None:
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


def by_words(lines: list[str], meanings: Meanings) -> Layout | None:
    """With the header that has the most meanings; a title such as `Time,10:30` is none."""
    best: tuple[tuple[float, ...], Layout] | None = None
    text = "\n".join(lines[: 2 * _TITLES])
    for delimiter in ("\t", *(d for d in DELIMITERS[1:] if d in text), None):
        span = span_of(lines, delimiter)
        inner = crop(lines[: 3 * _TITLES], delimiter, span)
        for at, line in enumerate(inner[:_TITLES]):
            cells = heading_cells(re.sub(r"^\s*(#+|%+|//)(?!\s*[,;\t])", "", line), delimiter)
            # A line that this separator does not part would pass for one phrase.
            meaning = _meaning_in if cells[1:] else meaning_of
            found = [m[0] for cell in cells[:1000] if (m := meaning(cell, meanings))]
            if not found or any(map(is_value, cells)):
                continue
            if delimiter is None and _has_phrases(line, inner[at + 1 : at + 4]):
                continue
            named = sum(map(bool, cells))
            score = (len(set(found)), len(found) / named, delimiter is not None, at)
            if best and (score <= best[0] or line == inner[int(best[0][-1])]):
                continue
            if layout := _below(inner, at, cells, delimiter, len(set(found))):
                best = score, replace(layout, span=span)
    return best[1] if best else None


def _meaning_in(heading: str, meanings: Meanings) -> tuple[str, int] | None:
    """Also that of a phrase such as `seizure start`."""
    if found := meaning_of(heading, meanings):
        return found
    words = words_of(heading) if len(heading) < 40 else []
    spans = [word for word in words if word in ("onset", "start", "end", "stop", "duration")]
    return meaning_of(spans[0], meanings) if len(spans) == 1 and len(words) < 5 else None


def _has_phrases(line: str, below: list[str]) -> bool:
    """Whether its spaces lie within cells: `Events list: N1, N2`, or `Stim start<tab>Stim end`."""
    if re.match(r"[^:]+: +[^:]+$", line):
        return True
    rows, n_words = [x for x in below if not is_blank(x)], len(heading_cells(line, None))
    widths = ({len(split(x, d)) for x in (line, *rows)} for d in DELIMITERS if d in line)
    return any(len(width) == 1 and 1 < min(width) < n_words for width in widths)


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
    rows = [row for row in rows if not is_summary(row) and row != header] or rows
    widths = [max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in rows]
    if rows and header[0] and min(widths) > len(header):
        # R and pandas leave out the heading of the row names, which a label of two words mimics.
        numbers = [row[0] for row in rows]
        counted = any(numbers == [str(i + base) for i in range(len(rows))] for base in (0, 1))
        quoted = delimiter != "," and all(x[0] == '"' for x in (lines[at], *dict(filled).values()))
        exact = set(widths) == {len(header) + 1}
        valued = delimiter or len(header) < 3 or is_value(rows[0][-2])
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
    contents = contents_of(rows, len(header))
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
    apart = [x for x in whole if several.search(x) and not is_value(x)]
    tabbed = [x for x in lines if "\t" in x.strip()]
    return 2 * max(len(apart), len(tabbed)) <= len(lines) and delimiter is not None


def _is_units(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row without values has a unit above a column of them."""
    if any(map(is_value, row)) or not below:
        return False
    pairs = [(c.strip("[]()"), v) for c, v in zip(row, below[0], strict=False) if is_value(v)]
    worded = [cell for cell, _ in pairs if not is_missing(cell) and not DIGIT.search(cell)]
    bare = all(is_missing(cell) or cell.strip("[]()") in worded for cell in row)
    units = [cell for cell in worded if is_unit(cell) and cell not in "WwG"]
    return bool(units or len(worded) > 1 or (bare and pairs and len(row) > 1))
