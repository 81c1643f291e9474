"""A result's numbers as rows for a spreadsheet, or as variables for MATLAB and NumPy."""

import json
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from biotui.export.spreadsheet import table_rows
from biotui.model.errors import BiotuiError, suggest
from biotui.model.figures import (
    Butterfly,
    Curve,
    Figure,
    Head,
    Heads,
    Image,
    MapView,
    Page,
    Points,
    TableView,
)
from biotui.model.pages import at_channel
from biotui.model.result import Result, Row, jsonable, unit_for
from biotui.store.hdf5 import storable
from compute.arrays import Array

Rows = Iterable[Sequence[Any]]
MAP_HEADER = ("channel", "time", "measure", "value", "unit")


def part_names(result: Result) -> list[str]:
    return [*result.maps, *result.tables, *result.arrays, "summary"]


def main_rows(result: Result) -> Rows:
    """The maps, else the first table, else what the first page shows, else the summary."""
    if result.maps:
        return chain([MAP_HEADER], map_rows(result, list(result.maps)))
    if table := next(filter(len, result.tables.values()), None):
        return table_rows(table)
    return page_rows(result, result.pages[0]) if result.pages else part_rows(result, "summary")


def part_rows(result: Result, name: str) -> Rows:
    """One map, table or array, or the summary."""
    if name in result.maps:
        return chain([MAP_HEADER], map_rows(result, [name]))
    if name in result.tables:
        return table_rows(result.tables[name])
    if name in result.arrays:
        array = np.atleast_1d(result.arrays[name])
        return (np.ravel(row).tolist() for row in array)
    if name == "summary":
        return [("name", "value"), *result.summary.items()]
    raise BiotuiError(f"{result.analysis}: no part {name!r}; {suggest(name, part_names(result))}")


def page_rows(result: Result, page: Page) -> Rows:
    """The numbers that a page draws. A table that is alone on its page keeps its columns."""
    match at_channel(page, result).figures:
        case [TableView() as view]:
            yield from table_rows(result.tables[view.table], view.columns)
        case figures:
            yield "figure", "series", "x", "y", "z"
            for figure in figures:
                yield from ((figure.title, *row) for row in _figure_rows(result, figure))


def write_npz(result: Result, path: Path) -> None:
    """Flat keys and no pickles; what is not an array is JSON text."""
    arrays = _arrays(result)
    for name, table in result.tables.items():
        arrays |= {f"{name}.{key}": column for key, column in _columns(table).items()}
    notes = _notes(result) | {"summary": result.summary}
    arrays |= {name: np.array(json.dumps(jsonable(value))) for name, value in notes.items()}
    arrays |= {name: np.array(notes[name]) for name in ("analysis", "command", "version")}
    # np.savez takes the names as keywords, so it could not store a map called `file`.
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def write_mat(result: Result, path: Path) -> None:
    from scipy.io import savemat

    tables = {name: _columns(table) for name, table in result.tables.items()}
    variables = _arrays(result) | _notes(result) | {"summary": result.summary, "tables": tables}
    with open(path, "wb") as file:
        savemat(file, _for_matlab(variables), long_field_names=True, oned_as="column")


def map_rows(result: Result, names: list[str]) -> Rows:
    times = result.times.tolist()
    for name in names:
        for channel, values in zip(result.channels, result.maps[name].values, strict=True):
            unit = unit_for(result.maps[name].unit, channel)
            for time, value in zip(times, values.tolist(), strict=True):
                yield channel.name, time, name, value, unit


def _figure_rows(result: Result, figure: Figure) -> Iterator[tuple[Any, ...]]:
    names = [channel.name for channel in result.channels]
    if isinstance(figure, Curve):
        for s in figure.series:
            errors = [None] * len(s.x) if s.error is None else s.error
            yield from ((s.label, *point) for point in zip(s.x, s.y, errors, strict=True))
    elif isinstance(figure, Image):
        xs, ys = figure.names or figure.x, figure.names or figure.rows or figure.y
        yield from (("", xs[j], ys[i], z) for (i, j), z in np.ndenumerate(figure.values))
    elif isinstance(figure, Points):
        yield from (("", *point, None)[:4] for point in figure.coordinates.tolist())
    elif isinstance(figure, Head):
        yield from ((name, None, v, None) for name, v in zip(names, figure.values, strict=True))
    elif isinstance(figure, Heads):
        cells = np.ndenumerate(figure.values)
        yield from ((names[j], figure.labels[i], value, None) for (i, j), value in cells)
    elif isinstance(figure, Butterfly):
        cells = np.ndenumerate(figure.values)
        yield from ((names[i], figure.x[j], value, None) for (i, j), value in cells)
    elif isinstance(figure, MapView):
        cells = np.ndenumerate(result.maps[figure.map].values)
        yield from ((names[i], result.times[j], value, None) for (i, j), value in cells)
    elif isinstance(figure, TableView):
        header, *rows = table_rows(result.tables[figure.table], figure.columns)
        for n, row in enumerate(rows, 1):
            yield from ((key, n, value, None) for key, value in zip(header, row, strict=True))
    else:
        for (i, j), value in np.ndenumerate(figure.values):
            yield figure.names[i], figure.start + j / figure.sfreq, value, None


def _arrays(result: Result) -> dict[str, Array]:
    found = {
        "channels": np.array([channel.name for channel in result.channels], str),
        "times": result.times,
        "window": np.array(result.window),
    }
    taken = {*found, *_notes(result), "summary", "tables"}
    maps = {name: m.values for name, m in result.maps.items()}
    for prefix, arrays in (("map_", maps), ("array_", result.arrays)):
        for name, values in arrays.items():
            array, key = np.asarray(values), prefix + name if name in taken else name
            found[key] = array.astype(str) if array.dtype == object else array
            taken.add(key)
    return found


def _notes(result: Result) -> dict[str, Any]:
    units = {
        name: [unit_for(m.unit, c) for c in result.channels] for name, m in result.maps.items()
    }
    names = "analysis", "params", "warnings", "command", "version"
    return {name: getattr(result, name) for name in names} | {"units": units}


def _columns(table: Sequence[Row]) -> dict[str, Array]:
    header, *rows = table_rows(table)
    return {str(key): _column([row[i] for row in rows]) for i, key in enumerate(header)}


def _column(values: Sequence[Any]) -> Array:
    """Numbers with NaN for what is missing, else text."""
    if all(v is None or isinstance(v, int | float | np.number | np.bool_) for v in values):
        return np.array([np.nan if value is None else value for value in values])
    texts = [v if isinstance(v, str | None) else json.dumps(jsonable(v)) for v in values]
    return np.array([text or "" for text in texts], str)


def _for_matlab(value: Any) -> Any:
    if isinstance(value, Mapping):
        fields: dict[str, Any] = {}
        for key, item in value.items():
            name = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"[^A-Za-z0-9]", "_", str(key)))[:56]
            fields[f"{name}_{len(fields)}" if name in fields else name] = _for_matlab(item)
        return fields
    if isinstance(value, list | tuple):
        value = _column(value)
    if isinstance(value, np.ndarray) and value.dtype.kind == "U":
        return np.array([storable(word) for word in value.flat], object).reshape(value.shape)
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value)  # MATLAB's integers round whatever they touch.
    return np.nan if value is None else storable(value) if isinstance(value, str) else value
