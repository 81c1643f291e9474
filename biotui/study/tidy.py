"""A study as one long table, with a value in each row."""

import contextlib
import os
from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np

from biotui.export.numbers import map_rows
from biotui.export.spreadsheet import write_rows
from biotui.model.atomic import atomic_write
from biotui.model.progress import Progress
from biotui.study.file import open_study

HEADER = ("file", "analysis", "channel", "time", "measure", "value", "unit")


def write_tidy(study_path: Path, path: Path, progress: Progress) -> None:
    with atomic_write(path) as draft, contextlib.closing(_rows(study_path, progress)) as rows:
        write_rows(draft, rows, tabs=path.suffix.lower() == ".tsv")


def is_tidy(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.readline(200).strip().replace(b"\t", b",") == ",".join(HEADER).encode()


def short_names(files: list[str]) -> dict[str, str]:
    """The paths without the folders that all of them share."""
    root = os.path.commonpath([os.path.dirname(file) for file in files]) if files else ""
    return {file: os.path.relpath(file, root) for file in files}


def _rows(path: Path, progress: Progress) -> Generator[tuple[Any, ...], None, None]:
    yield HEADER
    with open_study(path) as study:
        names = short_names([record.file for record in study.records])
        for n, record in enumerate(study.records):
            for name in record.stamps:
                progress(n / len(study.records), "writing the table")
                result, head = study.result(record, name, brief=True), (names[record.file], name)
                for i, row in enumerate(map_rows(result, list(result.maps))):
                    if not i % 10_000:
                        progress.check()
                    yield *head, *row
                for key, value in result.summary.items():
                    if value is None or np.isscalar(value):
                        yield *head, None, None, key, value, None
