"""Tables of events, as people, BIDS, MNE, YASA, EEGLAB and biotui write them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path, PureWindowsPath

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.tables.cells import to_number
from biotui.formats.tables.event_headings import with_known_headings
from biotui.formats.tables.onsets import TIMES, Onsets
from biotui.formats.tables.stages import (
    STAGES,
    are_stages,
    is_stage,
    merged,
    read_epochs,
    stage_column,
    stage_names,
    stage_of,
    until_next,
)
from biotui.formats.tables.table import Column, Table, read_table
from biotui.formats.tables.times import seconds_in, unix_unit
from biotui.model.channel import Event
from biotui.model.labels import normalise
from biotui.model.recording import Recording
from biotui.model.text import plain

MEANINGS = {
    **TIMES,
    **STAGES,
    "label": "trialtype label labels description annotation annotations event events eventname "
    "eventconcept eventtype eventlabel behavior behaviour type name marker markers condition "
    "stimulus stimtype trigger text comnt comment comments note notes ereignis evenement evento",
    "code": "value values code eventcode eventid triggercode markervalue",
    "channel": "channel channels chnames chname chan",
}
_DETECTED = {"oscillations": "spindle", "negpeak": "slow wave", "locabsvalpeak": "eye movement"}
"""YASA's tables have no labels, and each a column that the others lack."""
_RECORDING = r"(file|recording|record|subject|subj|participant|patient)(name|id|path)?"
_STIMULUS_FILE = re.compile(r"\.(png|jpe?g|bmp|gif|tiff?|wav|mp[34]|ogg|avi|mov)$")
_WHOSE = re.compile(_RECORDING + r"|(scorer|rater|annotator|reviewer|session|observation)(id)?")
_MNE_HEADINGS = [("onset", ""), ("duration", ""), ("description", "")]
_NO_LABEL = ("", "n/a", "N/A", "nan", "NaN", "#N/A", "<NA>")
_NO_CODE = (*_NO_LABEL, "NA")
"""R writes `NA` for what is missing, but among words it may be anybody's label."""


def read_event_table(
    opening: Opening, rec: Recording, lines: list[str] | None = None
) -> list[Event]:
    table = _without_numbering(opening, read_table(opening, MEANINGS, is_stage, lines))
    if {"values", "start", "length"} <= {column.key for column in table.columns}:
        table = _from_periods(opening, table)
    table = _of_recording(opening, rec, with_known_headings(opening, table))
    table = _with_stage_lengths(_with_mne_milliseconds(opening, rec, table))
    if Onsets(opening, rec, table).column is None:
        if not _is_mne_list(table) and (stages := read_epochs(opening, rec, table)) is not None:
            return stages
        table = _named_by_place(opening, rec, table)
    if (column := _scored(table)) and not table.get("stage"):
        columns = (replace(c, name="stage") if c is column else c for c in table.columns)
        table = replace(table, columns=tuple(columns))
    onsets, lengths = Onsets(opening, rec, table).spans()
    if column := _scored(table):
        lengths = lengths if lengths.any() else until_next(opening, rec, onsets)
        return merged(onsets.tolist(), lengths.tolist(), stage_names(opening, table, column))
    values = _spelled(code) if (code := table.get("code")) else [""] * len(table)
    described = _labels(table), values, _channels(rec, table)
    rows = zip(onsets.tolist(), lengths.tolist(), *described, strict=True)
    return [
        Event(onset, length, label, channel, value=value)
        for onset, length, label, value, channels in rows
        if np.isfinite(onset)
        for channel in channels
    ]


def _without_numbering(opening: Opening, table: Table) -> Table:
    """pandas heads the columns of a bare array 0, 1, 2."""
    first = [(column.name, *column.cells[:1]) for column in table.columns]
    if len(first) < 3 or len(table) < 2 or first != [("", str(i)) for i in range(len(first))]:
        return table
    if not _is_mne_list(table := table.only(range(1, len(table)))):
        opening.warn(f"{opening.path.name}: its first row was read as column numbers")
    return table


def _of_recording(opening: Opening, rec: Recording, table: Table) -> Table:
    """One table often serves a whole study. Its rows for this file are those that name it."""
    paths = [Path(path) for path in rec.origin.paths]
    own = {name.lower() for path in paths for name in (path.name, path.stem)}
    for column in table.others():
        names = [PureWindowsPath(cell).name.lower() for cell in column.cells]
        if not re.fullmatch(_RECORDING, column.key) or len(set(names) - {""}) < 2:
            continue
        if any(map(_STIMULUS_FILE.search, names)):
            continue
        listed = f"{opening.path.name} lists {len(set(names) - {''})} values of {column.name}"
        if named := own & set(names):
            opening.warn(f"{listed}; only the rows of {min(named)} were read")
            # A name that is written once holds for the rows below it.
            held: Iterable[str] = accumulate(names, lambda above, name: name or above)
            return table.only([i for i, name in enumerate(held) if name in named])
        opening.warn(f"{listed}, and all were read; keep only this recording's rows")
    return table


def _with_mne_milliseconds(opening: Opening, rec: Recording, table: Table) -> Table:
    """MNE's `to_data_frame(time_format="ms")` leaves the headings and the durations as they are."""
    if [(c.name, c.unit) for c in table.columns[:3]] != _MNE_HEADINGS or not len(table):
        return table
    onset, duration, *rest = table.columns
    if not all(map(str.isdigit, onset.cells)) or not all("." in x for x in duration.cells):
        return table
    late = onset.numbers() > rec.duration
    if late.mean() <= 0.5 or onset.numbers().max() > 1000 * rec.duration:
        return table
    opening.warn(
        f"{opening.path.name}: as seconds the onsets lie outside, so they were read as "
        "milliseconds; if they are not, name them `onset [samples]` or `onset [s]`"
    )
    return replace(table, columns=(replace(onset, unit="ms"), replace(duration, unit="s"), *rest))


def _with_stage_lengths(table: Table) -> Table:
    """Beside stages, `minutes` that go up and down are how long each lasts."""
    column = table.get("onset")
    if not column or not seconds_in(column.key) or table.get("duration") or not _scored(table):
        return table
    if not np.any((steps := np.diff(column.numbers())) <= 0) or np.all(steps < 0):
        return table
    lengths = replace(column, name="duration", unit=column.key)
    return replace(table, columns=tuple(lengths if c is column else c for c in table.columns))


def _scored(table: Table) -> Column | None:
    """The stages, if they are what the table lists, and not just noted beside each event."""
    column, labels = stage_column(table), table.get("label")
    if column is None or any(c.key in _DETECTED for c in table.columns):
        return None
    if labels and any(labels.cells) and not are_stages(labels.cells):
        return None
    if labels and labels.cells and any(cell.startswith("Sleep stage ") for cell in labels.cells):
        return None  # As biotui and EDF+ call them already.
    if not table.get("stage") and len({stage_of(c) for c in set(column.cells)} - {None, "?"}) < 2:
        return None
    mixed = column is labels and not all(stage_of(c) or c in _NO_CODE for c in column.cells)
    return None if mixed else column


def _labels(table: Table) -> list[str]:
    keys = [column.key for column in table.columns]
    if found := next((label for key, label in _DETECTED.items() if key in keys), None):
        return [found] * len(table)
    texts = [column for column in table.others() if column.content == "text"]
    texts = [column for column in texts if column.key not in ("origin", "stimfile", "hed")]
    # Whose recording it is, or who scored it, names no event.
    texts.sort(key=lambda c: (bool(_WHOSE.fullmatch(c.key)), len(set(c.cells)) < 2))
    codes = [column for column in table.others() if not np.any(column.numbers() % 1 > 0)]
    columns = [*table.all("label"), *table.all("code")]
    columns = columns or [*texts, *table.all("stage"), *codes[-1:]][:1]
    spelled = [_spelled(column) for column in columns]
    if len(columns) > 1:  # A column that R left unfilled must not hide the others.
        spelled = [[""] * len(x) if set(x) <= {"", "NA"} else x for x in spelled]
    labels = [next(filter(None, row), "event") for row in zip(*spelled, strict=True)]
    labels = labels or ["event"] * len(table)
    if keys[:3] == ["type", "description", "position"]:  # BrainVision's markers.
        return ["/".join(filter(None, row)) for row in zip(*spelled[1::-1], strict=True)]
    if table.get("label") and (code := table.get("code")) and code.key == "value":
        return _with_values(labels, _spelled(code))
    # The rows of a hypnogram that lists other events too.
    stages = {x: stage_of(x) for x in set(labels) if x.upper().startswith("SLEEP-")}
    return [f"Sleep stage {stages[x]}" if stages.get(x) else x for x in labels]


def _spelled(column: Column) -> list[str]:
    """pandas and numpy write the code 7 as 7.0 or 7.000e+00."""
    coded = column.content == "number" and np.isfinite(column.numbers()).any()
    missing = _NO_CODE if coded else _NO_LABEL

    def spell(cell: str) -> str:
        whole = column.content == "number" and re.fullmatch(r"-?\d+[.,](0+|\d+e\+\d+)", cell)
        value = to_number(cell) if whole else None
        return f"{value:.12g}" if value is not None else "" if cell in missing else plain(cell)

    known = {cell: spell(cell) for cell in set(column.cells)}
    return [known[cell] for cell in column.cells]


def _with_values(labels: Sequence[str], values: Sequence[str]) -> list[str]:
    """`response/201` where one type has several values, as MNE-BIDS names them."""
    seen = defaultdict(set)
    for label, value in zip(labels, values, strict=True):
        seen[label].add(value)
    return [
        f"{label}/{value}" if value and len(seen[label]) > 1 else label
        for label, value in zip(labels, values, strict=True)
    ]


def _channels(rec: Recording, table: Table) -> list[Sequence[str | None]]:
    """MNE lists several with colons between them."""
    known = {normalise(c.name): c.name for c in reversed(rec.channels)}
    known |= {channel.name: channel.name for channel in rec.channels}

    def named(cell: str) -> Sequence[str | None]:
        parts = [cell] if cell in known else re.split(r"[:,;|]", cell)
        parts = [part.replace("{COLON}", ":").strip("[]()' ") or part for part in parts]
        found = (known.get(cell) or known.get(p) or known.get(normalise(p)) for p in parts if p)
        return list(dict.fromkeys(filter(None, found))) or [None]

    cells = table.cells("channel")
    lists = {cell: named(cell) for cell in set(cells)}
    return [lists[cell] for cell in cells]


def _from_periods(opening: Opening, table: Table) -> Table:
    """YASA's periods of a hypnogram are counted in epochs."""
    seconds = opening.options.stage_length or 30
    if not opening.options.stage_length:
        opening.warn(
            f"{opening.path.name}: 30 s epochs assumed; --stage-length sets another length"
        )

    def changed(column: Column) -> Column:
        if column.key not in ("start", "length"):
            return replace(column, name="stage") if column.key == "values" else column
        return Column(column.name, "s", "number", tuple(map(str, column.numbers() * seconds)))

    return replace(table, columns=tuple(map(changed, table.columns)))


def _is_mne_list(table: Table) -> bool:
    """Sample, perhaps time, the code before, and code."""
    if len(table.columns) not in (3, 4) or table.understood or not len(table):
        return False
    sample, *_, before, code = (column.numbers() for column in table.columns)
    whole = np.all(np.array([sample, before, code]) % 1 == 0)
    follows = (before[1:] == 0) | (before[1:] == code[:-1])
    return bool(
        whole and np.all(np.diff(sample) >= 0) and follows.all() and before[0] <= code.max()
    )


def _named_by_place(opening: Opening, rec: Recording, table: Table) -> Table:
    """Headings for a table that has none that are known."""
    columns = [column for column in table.columns if any(column.cells)]
    if len(columns) > 2 and len(table) > 2 and columns[0].counts_rows() and not _is_mne_list(table):
        columns = columns[1:]
    timed = [column for column in columns if column.content != "text" and column.key != "epoch"]
    timed = [column for column in timed if column not in table.all("code")]
    timed = [c for c in timed if c.content == "clock" or np.isfinite(c.numbers()).any()]
    if not timed:
        raise opening.error(
            "no events were found; give a table with an `onset` column, or one sleep stage per line"
        )
    if _is_mne_list(table):
        names = ["sample", *["second"] * (len(columns) - 3), "previous", "value"]
        listed = tuple(replace(c, name=name) for c, name in zip(columns, names, strict=True))
        # A first row with the code 0 only says where the file begins.
        return replace(table, columns=listed).only(np.flatnonzero(listed[-1].numbers()).tolist())
    if len(timed) == 2 and len(table) > 2 and timed[0].counts_rows():
        timed = timed[1:]
    timed.sort(key=lambda column: column in table.all("duration"))
    first, values = timed[0], timed[0].numbers()
    whole = first.content == "number" and not np.any(values % 1 > 0)
    unix = unix_unit(float(np.nanmax(values, initial=0)))
    labels = [column for column in columns if column.content == "text"]
    counted = whole and not unix and not first.unit
    counted = counted and (not (labels or timed[1:]) or np.nanmax(values) > rec.duration)
    named = [replace(first, name="sample" if counted else "onset")]
    if timed[1:] and (labels or timed[2:]):
        later = timed[1].content == "clock" or np.all(timed[1].numbers() >= values)
        named.append(replace(timed[1], name="end" if later else "duration"))
    label = labels[0] if labels else timed[-1] if timed[1:] else None
    title = (first.name,) * len(table)
    named.append(replace(label, name="label") if label else Column("label", "", "text", title))
    plain_list = len(timed) == 1 and not labels and (unix or np.nanmax(values, initial=0) > 9)
    if not (plain_list and (unix or (counted and np.nanmax(values) > rec.duration))):
        read = ", ".join(column.name for column in named[: None if label else -1])
        opening.warn(
            f"{opening.path.name} has no heading such as `onset` or `sample`; "
            f"its columns were read as {read}"
        )
    return replace(table, columns=tuple(named))
