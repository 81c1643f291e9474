"""The table of `biotui check` for many recordings."""

import os
from collections.abc import Sequence

from rich.cells import cell_len

from biotui.draw.cells import DIM, PLAIN, STRONG, Cells, Ink, wrap
from biotui.draw.quality import GRADE_INKS
from biotui.model.text import count
from biotui.runner.survey import SurveyRow, fold_errors

_LEAST_ROOM = 36
"""Columns for a sentence beside its file; with fewer it goes on the next line."""


def survey_table(rows: Sequence[SurveyRow], width: int) -> Cells:
    """Neither the file, which is what the user types next, nor the sentence is ever cut short."""
    home = os.path.commonpath([os.path.dirname(os.path.abspath(row.path)) for row in rows])
    groups = fold_errors(rows)
    names = [_name(group, home) for group in groups]
    widest = max(map(cell_len, ("file", *names)))
    beside = width - widest - 29 >= _LEAST_ROOM
    # Beside long paths, the figures come first and the sentence has a line of its own.
    file_at, figures_at, text_at = (10, widest + 12, widest + 29) if beside else (27, 10, 27)
    parts: list[tuple[int, int, str, Ink]] = [(0, 0, "grade", STRONG), (file_at, 0, "file", STRONG)]
    parts.append((figures_at, 0, "bad  clean left", STRONG))
    y = 1
    for name, (row, *_) in zip(names, groups, strict=True):
        parts += [(0, y, row.grade, GRADE_INKS[row.grade]), (file_at, y, name, PLAIN)]
        if row.grade != "error":
            figures = f"{row.n_bad:3}  {row.clean_time:5.0%} {row.usable_time:4.0%}"
            parts.append((figures_at, y, figures, PLAIN))
        y += not beside
        for line in wrap(row.sentence, width - text_at):
            parts.append((text_at, y, line, PLAIN if beside else DIM))
            y += 1
    footer = f"{count(len(rows), 'recording')} in {os.path.relpath(home)}: {_totals(rows)}"
    parts += [(0, y + i, line, PLAIN) for i, line in enumerate(wrap(footer, width), 1)]
    cells = Cells(max(width, file_at + widest), parts[-1][1] + 1)
    for part in parts:
        cells.write(*part)
    return cells


def error_lines(rows: Sequence[SurveyRow]) -> list[str]:
    return [
        group[0].evidence if len(group) == 1 else f"{_name(group, None)}: {group[0].sentence}"
        for group in fold_errors(rows)
        if group[0].grade == "error"
    ]


def _name(group: Sequence[SurveyRow], home: str | None) -> str:
    name = os.path.relpath(group[0].path, home) if home else os.path.basename(group[0].path)
    return name + f" and {len(group) - 1} more" * (len(group) > 1)


def _totals(rows: Sequence[SurveyRow]) -> str:
    def tally(words: list[str], order: Sequence[str]) -> str:
        return ", ".join(f"{words.count(word)} {word}" for word in order if word in words)

    grades = tally([row.grade for row in rows], ("error", "unusable", "usable", "clean"))
    verdicts = tally([row.verdict for row in rows], ("bad", "suspect", "good"))
    return grades + f" (by their worst channel or span: {verdicts})" * bool(verdicts)
