"""Tables of events whose headings are phrases, or whose times are spread over several columns."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.tables.headings import SAMPLES, words_of
from biotui.formats.tables.table import Column, Table
from biotui.formats.tables.times import seconds_in

_ROLES = {
    **dict.fromkeys(("onset", "start", "started", "begin"), "onset"),
    **dict.fromkeys(("end", "stop", "stopped", "offset"), "end"),
    **dict.fromkeys(("duration", "dur"), "duration"),
}
_COUNTS = dict.fromkeys((*SAMPLES, "idx", "index"), "samples")
_COUNTS |= dict.fromkeys(("epoch", "epochs"), "epochs")
_FILLERS = ("time", "times", "timestamp", "in", "of", "from", "hh", "mm", "ss", "event")
_STIMULUS = (("stim",), ("stimulus",))
_PARTS = (3600.0, 60.0, 1.0, 1e-3)


class _Phrase(NamedTuple):
    """`Seizure End Time (ms)` is the end, in ms, of a seizure."""

    role: str
    subject: tuple[str, ...]
    unit: str


def with_known_headings(opening: Opening, table: Table) -> Table:
    """With the columns of onsets, ends, durations and stages under their plain names."""
    table = _with_phrases(opening, _with_parts_joined(table))
    return _with_stages(_with_epochs_in_seconds(opening, table))


def _phrase(column: Column) -> _Phrase | None:
    words = words_of(column.name)
    roles = [word for word in words if word in _ROLES]
    if len(roles) != 1 or column.content == "text" or not any(column.cells):
        return None
    units = [_COUNTS.get(word, word) for word in words if word in _COUNTS or seconds_in(word)]
    subject = [w for w in words if w not in (*roles, *_FILLERS, *_COUNTS) and not seconds_in(w)]
    unit = column.unit or "".join(units[-1:])
    # ELAN's `ss.msec` are seconds with their decimals.
    return _Phrase(_ROLES[roles[0]], tuple(subject), "s" if "ss" in words else unit)


def _with_phrases(opening: Opening, table: Table) -> Table:
    """An end or a duration must be that of what begins, and not that of a response, say."""
    phrases = {column: phrase for column in table.columns if (phrase := _phrase(column))}
    onsets = [column for column, phrase in phrases.items() if phrase.role == "onset"]
    known = table.get("onset") or table.get("sample")
    if not (onset := known or next(iter(onsets), None)):
        return table
    subject = phrases[onset].subject if onset in phrases else ()
    subjects = [subject] if subject else [(), *_STIMULUS]
    chosen = {} if known else {onset: phrases[onset]}
    for role in ("end", "duration"):
        fitting = [c for c, p in phrases.items() if p.role == role and p.subject in subjects]
        if fitting and not table.get(role):
            chosen[fitting[0]] = phrases[fitting[0]]
    if not known and (others := [c.name for c in onsets if phrases[c].subject != subject]):
        opening.warn(
            f"{opening.path.name}: the onsets are {onset.name}, and not {', '.join(others[:4])}; "
            "name another column `onset` to choose it"
        )
    named = {c: replace(c, name=p.role, unit=p.unit) for c, p in chosen.items()}
    return _with(table, named)


def _with_parts_joined(table: Table) -> Table:
    """Hours, minutes and seconds, each in a column of its own, as one clock time."""
    parts = {seconds_in(c.key): c for c in table.columns}
    units = [unit for unit in _PARTS if unit in parts and parts[unit].content == "number"]
    if len(units) < 2 or not len(table):
        return table
    values = [parts[unit].numbers() for unit in units]
    # The same time in two units has fractions in the larger, or overflows the smaller.
    for i in range(1, len(units)):
        if np.any(values[i - 1] % 1 > 0) or np.any(values[i] >= units[i - 1] / units[i]):
            return table
    total = sum(np.nan_to_num(v) * unit for v, unit in zip(values, units, strict=True))
    total = np.round(np.where(np.isnan(values).all(axis=0), np.nan, total), 6)
    if units[0] == 3600:
        cells = [f"{t // 3600:.0f}:{t // 60 % 60:02.0f}:{t % 60:09.6f}" for t in total]
        joined = Column("time", "", "clock", tuple(cells))
    else:
        joined = Column("time", "s", "number", tuple(map(str, total)))
    rest = (column for column in table.columns if all(column is not parts[u] for u in units))
    return replace(table, columns=(*rest, joined))


def _with_epochs_in_seconds(opening: Opening, table: Table) -> Table:
    """`start epoch` and `end epoch`, of which the last one belongs to the span."""
    onset, end = table.get("onset"), table.get("end")
    if not onset or not re.fullmatch("(?i)epochs?", onset.unit) or not len(table):
        return table
    seconds, starts = opening.options.stage_length or 30, onset.numbers()
    zero = 0 if np.any(starts == 0) else 1
    if not (opening.options.stage_length and np.any(starts <= 1)):
        opening.warn(
            f"{opening.path.name}: epochs of {seconds:g} s, counted from {zero}, were assumed; "
            "--stage-length sets another length"
        )
    epochs = {onset: starts - zero}
    if end:
        epochs[end] = end.numbers() - zero + (not np.any(end.numbers()[:-1] == starts[1:]))
    if (duration := table.get("duration")) and not seconds_in(duration.unit):
        epochs[duration] = duration.numbers()
    cells = {column: tuple(map(str, seconds * values)) for column, values in epochs.items()}
    return _with(table, {c: Column(c.name, "s", "number", cells[c]) for c in cells})


def _with_stages(table: Table) -> Table:
    """A heading such as `stage_expert`, over rows that last an epoch each."""
    staged = [column for column in table.others() if "stage" in words_of(column.name)]
    duration = table.get("duration")
    if table.get("stage") or not staged or not duration or set(duration.numbers()) - {20, 30}:
        return table
    return _with(table, {staged[0]: replace(staged[0], name="stage")})


def _with(table: Table, changed: dict[Column, Column]) -> Table:
    return replace(table, columns=tuple(changed.get(column, column) for column in table.columns))
