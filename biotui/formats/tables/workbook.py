"""The sheets of a workbook as lines of text, so that one reader serves both."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from biotui.formats.declaration import Opening
from biotui.formats.limits import MAX_LOADED, MB
from biotui.formats.tables.cells import join
from biotui.model.errors import suggest

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_CELL_BYTES = 32
"""What calamine holds for each cell of a sheet's rectangle, filled or not."""
_BATCH = 2000


def is_workbook(path: Path, head: bytes) -> bool:
    named = path.suffix.lower() in SUFFIXES
    if head.startswith(b"PK\3\4"):
        return named or bool(re.search(rb"xl/w|xl/_rels|xl/theme|opendocument\.spreadsheet", head))
    return named and head.startswith(_OLD_EXCEL)


def sheet_lines(opening: Opening) -> Iterator[list[str]]:
    """Batches of the lines of the sheet that was asked for, or else of the largest."""
    found = sheets(opening)
    name = max(found, key=lambda name: found[name].height * found[name].width)
    if len(found) > 1:
        warn_of_sheets(opening, name, list(found))
    sheet, done = found[name], 0
    found.clear()
    lines = lines_of(sheet)
    while batch := list(islice(lines, _BATCH)):
        opening.progress(min(done / sheet.height, 1), "Reading the workbook")
        done += len(batch)
        yield batch


def warn_of_sheets(opening: Opening, chosen: str, names: list[str]) -> None:
    others = ", ".join(name for name in names[:7] if name != chosen)
    opening.warn(
        f"{opening.path.name}: the sheet {chosen} was read, and not {others}; choose with --sheet"
    )


def sheets(opening: Opening) -> dict[str, Any]:
    """The one that `--sheet` names, or else all that are visible and not empty."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    asked = opening.options.sheet
    try:
        _check_size(opening)
        with opening.path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        listed = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [s.name for s in listed if asked and s.name.casefold() == asked.casefold()]
        # The option may be meant for another of the workbooks that are being opened.
        if asked and not names and len(listed) > 1:
            raise opening.error(f"no sheet {asked!r}; {suggest(asked, book.sheet_names)}")
        names = names or [s.name for s in listed if s.visible == SheetVisibleEnum.Visible]
        found = {name: book.get_sheet_by_name(name) for name in names}
    except BaseException as error:  # A panic in Rust is no Exception.
        if type(error).__module__.split(".")[0] in ("builtins", "biotui"):
            raise
        raise opening.error(
            f"the workbook cannot be read ({error}); save it again, without a password"
        ) from None
    if not (found := {name: sheet for name, sheet in found.items() if sheet.height}):
        raise opening.error("the workbook has no filled cells; check that it is the right one")
    return found


def lines_of(sheet: Any, unmerge: bool = False) -> Iterator[str]:
    """With tabs between the cells. A single column may hold the lines of a CSV file, unsplit.

    With `unmerge`, a cell that is merged over several rows of values stands in each of them.
    """
    merged = getattr(sheet, "merged_cell_ranges", None) if unmerge else None  # Not in all versions.
    last_rows = {first: last[0] for first, last in merged or () if first[1] == last[1]}
    held: dict[int, tuple[int, str]] = {}
    rows = sheet.to_python() if last_rows else sheet.iter_rows()
    for n, row in enumerate(rows, sheet.start[0]):
        cells = [_text(value) for value in row[-sheet.width :]]
        for i, cell in enumerate(cells if last_rows else ()):
            if last := last_rows.get((n, sheet.start[1] + i)):
                held[i] = last, cell
            elif i in held and n <= held[i][0] and not all(isinstance(x, str) for x in row):
                cells[i] = held[i][1]
        yield join(cells, "\t") if len(cells) > 1 else cells[0]


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime | str) or not hasattr(value, "toordinal"):
        return " ".join(str(value).split())
    return f"{value} 00:00:00"  # Midnight comes as a date.


def _check_size(opening: Opening) -> None:
    """Before calamine, which holds a sheet whole and ends the process if it cannot."""
    import zipfile

    if not zipfile.is_zipfile(opening.path):
        return
    with zipfile.ZipFile(opening.path) as archive:
        parts = archive.infolist()
        opening.check_expansion(sum(p.file_size for p in parts), opening.path.stat().st_size)
        for part in (p for p in parts if p.filename.startswith("xl/worksheets/sheet")):
            with archive.open(part) as file:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d+)"', file.read(4096))
            if not corner:
                continue
            width = sum((c - 64) * 26**i for i, c in enumerate(reversed(corner[1])))
            if _CELL_BYTES * width * int(corner[2]) > MAX_LOADED:
                raise opening.error(
                    f"a sheet reaches to cell {(corner[1] + corner[2]).decode()} and would take "
                    f"more than {MAX_LOADED // MB} MB of memory; save it as CSV"
                )
