"""A result as a file of numbers, or as a figure."""

import json
from dataclasses import replace
from pathlib import Path

from biotui.export import numbers
from biotui.export.spreadsheet import write_rows
from biotui.export.target import check_output, extension
from biotui.model.atomic import PathLike, atomic_write
from biotui.model.errors import BiotuiError, suggest
from biotui.model.figures import Page, TableView
from biotui.model.result import Result
from biotui.model.text import count
from biotui.store.results import save_result

PICTURES = (".png", ".svg", ".pdf")
VIEWS = ("map", "head", "3d", "row", "time")
EXTENSIONS = (".h5", ".csv", ".json", ".mat", ".npz", *PICTURES, ".edf", ".txt")


def export_result(
    result: Result,
    path: PathLike,
    overwrite: bool = False,
    page: int | None = None,
    map: str | None = None,
    column: int | None = None,
    view: str | None = None,
) -> None:
    """Write the format that the extension names.

    A picture or a CSV file holds one part: `result.pages[page]`, or the map (or table) that `map`
    names. A map's head shows window `column`, else the mean, in one of `VIEWS`. The other formats
    hold everything.
    """
    suffix = extension(path, "a result", EXTENSIONS)
    check_output(path, overwrite, result.origin)
    if suffix == ".h5":
        save_result(result, path, overwrite)
    elif suffix in (".edf", ".txt"):
        from biotui.export.hypnogram import export_staging

        export_staging(result, path, overwrite)
    elif suffix in PICTURES:
        _export_picture(result, path, overwrite, page, map, column, view)
    else:
        with atomic_write(path, overwrite) as draft:
            _write_numbers(result, draft, suffix, page, map)


def export_page(result: Result, page: Page, path: PathLike, overwrite: bool = False) -> None:
    """Any page about `result`, such as the detail of one cell. Other formats get the result."""
    if extension(path, "a result", EXTENSIONS) in (*PICTURES, ".csv"):
        result = replace(result, pages=(page,))
    export_result(result, path, overwrite, page=0)


def _write_numbers(
    result: Result, path: Path, suffix: str, page: int | None, name: str | None
) -> None:
    if suffix == ".json":
        with open(path, "w", encoding="utf-8") as file:
            json.dump(result.to_dict(), file, allow_nan=False, default=str)
            file.write("\n")
    elif suffix == ".mat":
        numbers.write_mat(result, path)
    elif suffix == ".npz":
        numbers.write_npz(result, path)
    elif name is not None:
        write_rows(path, numbers.part_rows(result, name))
    elif page is not None:
        write_rows(path, numbers.page_rows(result, _page(result, page)))
    else:
        write_rows(path, numbers.main_rows(result))


def _export_picture(
    result: Result,
    path: PathLike,
    overwrite: bool,
    page: int | None,
    name: str | None,
    column: int | None,
    view: str | None,
) -> None:
    from biotui.export.drawing import sheet

    if view not in (None, *VIEWS):
        raise BiotuiError(f"no view {view!r}; {suggest(str(view), VIEWS)}")
    if view and not result.maps:
        raise BiotuiError(f"{result.analysis} has no map to show as {view}; choose a page instead")
    wants_map = view or (page is None and (column is not None or not result.pages))
    if name is None and result.maps and wants_map:
        name = next(iter(result.maps))
    if name in result.maps:
        if column is not None and not 0 <= column < len(result.times):
            raise BiotuiError(f"{result.analysis}: it has {count(len(result.times), 'window')}")
        figure = sheet.map_sheet(result, str(name), column, view or "map")
    elif name in result.tables:
        figure = sheet.page_sheet(result, Page(str(name), (TableView("", str(name)),)))
    elif name is not None:
        known = [*result.maps, *result.tables]
        raise BiotuiError(f"{result.analysis}: no map {name!r}; {suggest(name, known)}")
    elif page is None and not result.pages:
        raise BiotuiError(f"{path}: {result.analysis} has nothing to draw; export .csv or .json")
    else:
        figure = sheet.page_sheet(result, _page(result, page or 0))
    with atomic_write(path, overwrite) as draft:
        sheet.save(figure, draft, draft.suffix.lower()[1:], result.command)


def _page(result: Result, index: int) -> Page:
    if not 0 <= index < len(result.pages):
        raise BiotuiError(
            f"{result.analysis}: no page {index + 1}; it has {count(len(result.pages), 'page')}"
        )
    return result.pages[index]
