"""How a table is laid out, from its first lines: separator, titles, header, units and columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest

from biotui.formats.declaration import Opening
from biotui.formats.tables.by_values import by_values
from biotui.formats.tables.by_words import by_terms, by_words
from biotui.formats.tables.cells import (
    COMMENT,
    GROUPED,
    is_blank,
    split,
)
from biotui.formats.tables.headings import Meanings
from biotui.formats.tables.shape import (
    Layout,
    sample_of,
    with_decimal_points,
)
from biotui.formats.tables.times import date_in, date_order, zone_in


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
    if meanings is None and _has_spaced_commas(head):
        layout = replace(by_values(opening, with_decimal_points(head), None), spaced_commas=True)
    elif meanings is None:
        layout = by_values(opening, head, None)
    else:
        found = by_terms(head, is_term) or by_words(head, meanings)
        layout = found or by_values(opening, head, is_term)
    body = [x for x in layout.cropped(list(lines[layout.skip :])) if not is_blank(x)]
    rows = [split(x, layout.delimiter)[:1000] for x in sample_of(body, 0) if not COMMENT.match(x)]
    clocks = [i for i, content in enumerate(layout.contents) if content == "clock"]
    dates = {date_in(row[i]) for row in rows for i in clocks if i < len(row)} - {""}
    zones = (zone_in(row[i]) for row in rows[:1] for i in clocks if i < len(row))
    return replace(
        layout,
        zone=next((zone for zone in zones if zone is not None), None),
        point=_decimal_sign(opening, rows, layout.delimiter),
        day_first=date_order(dates) if dates else None,
        first_row=tuple(rows[0]) if rows else (),
    )


def _has_spaced_commas(lines: list[str]) -> bool:
    """As in `0, 2,51, -2,64`, which OpenBCI wrote wherever the decimal sign is a comma."""
    rows = [line.strip() for line in sample_of(lines[:400]) if not COMMENT.match(line)][-20:]
    cells = [row.split(", ") for row in rows if row]
    decimal = re.compile(r"-?\d+,\d+(E-?\d+)?")
    return len(cells) > 2 and all(
        len(row) > 1
        and any(map(decimal.fullmatch, row))
        and not any(re.fullmatch(r"-?[\d,]+\.\d+|-?\d+,\d+,.+", cell) for cell in row)
        for row in cells
    )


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
