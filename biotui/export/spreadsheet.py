"""Rows as CSV or TSV in which text stays text."""

import csv
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from biotui.model.result import Row, jsonable
from biotui.model.text import plain


def inert(text: str) -> str:
    """`text` on one line, behind an apostrophe if a spreadsheet would run it as a formula."""
    text = plain(text)
    if not text.lstrip().startswith(("=", "+", "-", "@")):
        return text
    try:
        return text if math.isfinite(float(text)) else "'" + text
    except ValueError:
        return "'" + text


def cell(value: Any, missing: str = "") -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else missing
    if isinstance(value, str):
        return inert(value) or missing
    if isinstance(value, list | tuple | np.ndarray | Mapping):
        return json.dumps(jsonable(value), ensure_ascii=False, default=str)
    return missing if value is None else str(value)


def write_rows(path: Path, rows: Iterable[Iterable[Any]], tabs: bool = False) -> None:
    """Write the rows, header first. With `tabs`, as BIDS wants them: `n/a` for a missing value."""
    missing = "n/a" if tabs else ""
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t" if tabs else ",", lineterminator="\n")
        writer.writerows([cell(value, missing) for value in row] for row in rows)


def table_rows(table: Sequence[Row], columns: Sequence[str] = ()) -> list[list[Any]]:
    """A header and the rows of a result's table, whose rows may differ in their keys."""
    header = list(columns or dict.fromkeys(key for row in table for key in row))
    return [header, *([row.get(key) for key in header] for row in table)]
