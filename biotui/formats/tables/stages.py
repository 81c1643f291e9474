"""Hypnograms: a sleep stage for each epoch, in words or in numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.tables.cells import is_missing, to_number
from biotui.formats.tables.headings import meaning_of
from biotui.formats.tables.table import Column, Table
from biotui.formats.tables.times import seconds_in
from biotui.formats.timeline import span_of_stored, time_of_stored
from biotui.model.channel import Event
from biotui.model.recording import Recording
from biotui.model.text import count
from compute.arrays import Array

STAGES = {
    "stage": "stage stages sleepstage sleepstages hypnogram hypno staging scoring score "
    "stadium schlafstadium stade",
    "epoch": "epoch epochs epochnumber epochno epochnr epochindex epoche epoque",
}
_PREFIX = re.compile(r"(sleep|stage|stadium|stade|[\s_:-])*")
_WORDS = {"w": "W", "r": "R", "rem": "R", "n0": "W", "s0": "W", "remsleep": "R"}
_WORDS |= dict.fromkeys(("wake", "awake", "wk", "wach", "waking", "eveil", "éveil"), "W")
_WORDS |= {f"{prefix}{n}": n for prefix in ("n", "s", "nrem", "nonrem") for n in "1234"}
_WORDS |= dict.fromkeys(("?", "u", "uns", "unscored", "unknown", "unstaged", "notscored"), "?")
_WORDS |= dict.fromkeys(("a", "art", "artefact", "artifact", "m", "mt", "movementtime"), "?")
_WORDS |= {"movement": "?", "sws": "3", "deep": "3"}
_WORDS |= {word: word.upper() for word in ("nrem", "light")}
_DREAMS = dict(zip("543210", "WR1234", strict=True))
_EPOCHS = (30, 20, 10, 5, 4, 2, 1)
_LABEL = "Sleep stage "


@lru_cache(maxsize=1024)
def stage_of(cell: str) -> str | None:
    """W, 1 to 4, R or ? for a stage in words; None for anything else."""
    word = _PREFIX.sub("", lowered := unicodedata.normalize("NFKC", cell).lower(), count=1)
    word = re.sub(r"[\s_-]|\.$", "", word)
    if word in tuple("01234") and word != lowered.rstrip(".") and not lowered.startswith("-"):
        return word.replace("0", "W")
    return "SLEEP" if lowered == "sleep" else _WORDS.get(word)


def is_stage(cell: str) -> bool:
    return bool(stage_of(cell)) or _code(cell) is not None


def are_stages(cells: Sequence[str]) -> bool:
    """Whether labels are a scorer's. R and S1 alone are more often a response and a stimulus."""
    found = Counter(cell for cell in cells if not is_missing(cell))
    staged = {cell: stage for cell in found if (stage := stage_of(cell))}
    sure = any(not re.fullmatch(r"(?i)[rs]\s*\d*", c) and s in "WR1234" for c, s in staged.items())
    return sure and sum(found[cell] for cell in staged) > 0.8 * found.total()


def stage_column(table: Table) -> Column | None:
    """The column with the stages, by its heading or else by its cells."""
    unnamed = [*table.all("label"), *table.others()]
    named = [c for c in table.all("stage") if _are_codes(c.cells) or are_stages(c.cells)]
    return next(iter(named or [c for c in unnamed if are_stages(c.cells)]), None)


def stage_names(opening: Opening, table: Table, column: Column, dreams: bool = False) -> list[str]:
    """For each cell, one of W, 1 to 4, R and ?."""
    coded = {cell: code for cell in set(column.cells) if (code := _code(cell)) is not None}
    words = {cell: stage for cell in set(column.cells) if (stage := stage_of(cell))}
    used = set(coded.values())
    codes = dict(zip("012345", "W1234R" if "5" in used else "W123RR", strict=True))
    if {"W", "R"} & set(words.values()) and "0" not in used:
        codes["4"] = "4"
    elif dreams:
        codes = _DREAMS
    elif stated := _legend(table.titles):
        codes = stated
    elif used:
        legend = ", ".join(f"{code} = {codes.get(code, 'unscored')}" for code in sorted(used))
        opening.warn(f"{opening.path.name} does not say what its numbers mean; read as {legend}")
    known = {cell: codes.get(code, "?") for cell, code in coded.items()} | words
    strange = [i for i, c in enumerate(column.cells) if c not in known and not is_missing(c)]
    if strange:
        example = table.example(column, strange)
        opening.warn(f"{opening.path.name}: no sleep stage, and so unscored: {example}")
    return [known.get(cell, "?") for cell in column.cells]


def merged(onsets: Iterable[float], lengths: Iterable[float], names: Iterable[str]) -> list[Event]:
    """One event for each stretch of a stage."""
    events: list[Event] = []
    rows = [row for row in zip(onsets, lengths, names, strict=True) if np.isfinite(row[0])]
    for onset, length, name in sorted(rows, key=lambda row: row[0]):
        last = events[-1] if events else None
        if last and last.label == _LABEL + name and abs(last.onset + last.duration - onset) < 2e-3:
            events[-1] = replace(last, duration=round(onset + length - last.onset, 6))
        else:
            events.append(Event(float(onset), float(length), _LABEL + name))
    return events


def until_next(opening: Opening, rec: Recording, onsets: Array) -> Array:
    """How long stages last of which only the onsets are listed, in any order."""
    times = np.unique(onsets[np.isfinite(onsets)])
    if len(times) < 0.75 * np.isfinite(onsets).sum():
        raise opening.error(
            "many of its stages share one time; give the times to the second, or leave them out"
        )
    if len(times) < np.isfinite(onsets).sum():
        opening.warn(f"{opening.path.name} lists several stages for one time")
    if not len(steps := np.diff(times)):
        return np.zeros(len(onsets))
    regular = np.ptp(steps) < 0.01 or len(steps) > 20 > 20 * np.mean(steps != steps[0])
    last = np.median(steps) if regular else max(rec.duration - times[-1], 0)
    return np.append(steps, last)[np.searchsorted(times, onsets).clip(max=len(steps))]


def read_epochs(opening: Opening, rec: Recording, table: Table) -> list[Event] | None:
    """The stages of a table without onsets; None if it has none."""
    table = _as_column(table)
    column = stage_column(table) or _only_codes(table)
    if column is None and (named := table.get("stage")) and any(named.cells):
        strange = [i for i, cell in enumerate(named.cells) if cell and not is_stage(cell)]
        raise opening.error(
            f"no sleep stage in {table.example(named, strange or [0])}; write W, N1, N2, N3 or REM"
        )
    if column is None:
        return None
    at = table.columns.index(column)
    table = _without_titles(table, column)
    column = table.columns[at]
    if not len(table):
        return None
    beside = [c for c in table.columns if c is not column and c.content == "number"]
    numbers = table.get("epoch") or next((c for c in beside if _counts_epochs(c)), None)
    if not numbers and (any(c.content == "clock" for c in table.columns) or len(beside) > 1):
        return None  # It has onsets, under no heading that is known.
    beside = [c for c in beside if not _are_flags(c)]
    timed = table.get("duration") or table.get("end")
    if timed := timed or (beside[0] if beside and not (numbers or table.understood) else None):
        return _from_lengths(opening, rec, timed, stage_names(opening, table, column))
    if numbers and len(set(numbers.cells)) == len(table) and not np.isnan(numbers.numbers()).any():
        place = table.columns.index(numbers)
        table = table.only(np.argsort(numbers.numbers()).tolist())
        numbers = table.columns[place]
    table, places = _places(opening, rec, table, numbers or table.index)
    column = table.columns[at]
    dreams = "[hypnogram]" in (title.strip().lower() for title in (*table.titles, column.name))
    seconds, stored = _epoch_length(opening, rec, table, int(places[-1]) + 1, dreams)
    if seconds < 1 and (pulses := _as_pulses(opening, rec, column, seconds)):
        return pulses
    by_dreams = dreams or (seconds == 5 and "5" in map(_code, column.cells))
    if by_dreams and not dreams:
        opening.warn(f"{opening.path.name}: its numbers were read as in DREAMS: 5 = W, 4 = R")
    names = ["?"] * (int(places[-1]) + 1)
    for place, name in zip(places, stage_names(opening, table, column, by_dreams), strict=True):
        names[place] = name
    if numbers and _lists_changes(column, places):
        opening.warn(f"{opening.path.name} lists few epochs, so each stage was held until the next")
        held = np.searchsorted(places, np.arange(len(names)), "right") - 1
        names = [names[places[i]] if i >= 0 else "?" for i in held]
        names += names[-1:] * (int(rec.duration / seconds) - len(names))
    edges = [0, *(i for i in range(1, len(names)) if names[i] != names[i - 1]), len(names)]
    onsets, lengths = seconds * np.array(edges[:-1], float), seconds * np.diff(edges)
    if stored:
        onsets, lengths = span_of_stored(rec, onsets, lengths)
    return merged(onsets.tolist(), lengths.tolist(), [names[i] for i in edges[:-1]])


def _as_pulses(opening: Opening, rec: Recording, column: Column, step: float) -> list[Event]:
    """A code for each sample is a trigger channel, unless the codes last as long as stages do."""
    codes = np.nan_to_num(column.numbers())
    edges = np.flatnonzero(np.diff(codes, prepend=0))
    begins = codes[edges] != 0
    if not begins.any() or np.median(np.diff(edges, append=len(codes))[begins]) * step > 4:
        return []
    opening.warn(f"{opening.path.name} has a code for each sample, and was read as triggers")
    onsets = time_of_stored(rec, edges[begins] * step / rec.counting.stretch).tolist()
    return [Event(t, 0.0, f"{c:g}") for t, c in zip(onsets, codes[edges[begins]], strict=True)]


def _lists_changes(column: Column, places: Sequence[int]) -> bool:
    sparse = len(places) > 2 and np.mean(np.diff(places) > 1) > 0.5
    return bool(sparse) and all(a != b for a, b in pairwise(column.cells))


def _code(cell: str) -> str | None:
    value = to_number(cell)
    return f"{value:.0f}" if value is not None and value in range(-2, 10) else None


def _are_codes(cells: Sequence[str]) -> bool:
    found = Counter(cell for cell in cells if not is_missing(cell))
    staged = sum(n for cell, n in found.items() if is_stage(cell))
    return staged > 0.8 * found.total()


def _only_codes(table: Table) -> Column | None:
    """Numbers from 0 to 9 are stages where the table holds nothing else but their epochs."""
    rest = [column for column in table.columns if any(column.cells)]
    if len(rest) == 2:
        rest = [column for column in rest if not _in_step(column)]
    if len(rest) == 2 and _are_flags(rest[1]):
        rest = rest[:1] if np.mean(np.diff(rest[0].numbers()) == 0) > 0.5 else rest
    cells = rest[0].cells if len(rest) == 1 else ()
    titled = next((i for i, cell in enumerate(cells) if is_stage(cell)), 0)
    return rest[0] if _are_codes(cells[titled:]) else None


def _are_flags(column: Column) -> bool:
    """Some scoring programs mark the epochs with artefacts in a second column."""
    return len(column.cells) > 20 and "0" in column.cells and set(column.cells) <= set("0123")


def _in_step(column: Column) -> bool:
    """Whether it numbers the epochs, or holds their onsets."""
    steps = set(np.diff(column.numbers()))
    return (len(column.cells) > 3 and column.counts_rows()) or (
        len(column.cells) > 20 and steps in ({20}, {30})
    )


def _as_column(table: Table) -> Table:
    """A hypnogram in one line, in words apart by spaces, or as YASA's probabilities."""
    named = [column for column in table.columns if stage_of(column.name)]
    rows = [list(filter(None, row)) for row in zip(*(c.cells for c in table.columns), strict=True)]
    rows = [row[0].split() if len(row) == 1 and len(row[0]) > 30 else row for row in rows]
    if len(named) > 3 and all(column.content == "number" for column in named):
        cells = [named[i].name for i in np.argmax([c.numbers() for c in named], axis=0)]
        kept = tuple(column for column in table.columns if column not in named)
        return replace(table, columns=(*kept, Column("stage", "", "text", tuple(cells))))
    if len(rows) == 1 and len(rows[0]) > 5:
        column = Column("", "", "text", tuple(cell.strip("[]()'\" ") for cell in rows[0]))
        return replace(table, columns=(column,), lines=table.lines * len(rows[0]), blanks=())
    return table


def _without_titles(table: Table, column: Column) -> Table:
    """Where no heading says where the stages begin, what stands around them is no epoch."""
    staged = [i for i, cell in enumerate(column.cells) if is_stage(cell) or is_missing(cell)]
    if column.name or not staged:
        return table.only(range(staged[-1] + 1 if staged else 0))
    headings = [i for i in range(staged[0]) if meaning_of(column.cells[i], STAGES)]
    first = headings[-1] + 1 if headings else staged[0]
    coded = [i for i in staged if _code(column.cells[i]) is not None]
    worded = [i for i in staged if stage_of(column.cells[i])]
    if (
        coded
        and len(worded) > 9
        and coded[-1] < min(worded[0], 3)
        and "-" not in column.cells[first]
    ):
        first = coded[-1] + 1  # A subject's number, or pandas' name for a column without one.
    titles = (" ".join(c.cells[i] for c in table.columns) for i in range(first))
    kept = table.only(range(first, staged[-1] + 1))
    blanks = tuple(n for n in table.blanks if not first or n > table.lines[first - 1])
    return replace(kept, titles=(*table.titles, *titles), blanks=blanks)


def _legend(titles: Sequence[str]) -> dict[str, str]:
    """From a title such as `0 = W, 1 = N1, 5 = REM`."""
    text = "\n".join(titles)
    pairs = re.findall(r"(-?\d)\s*[=:]\s*([A-Za-z]\w*)", text)
    pairs = pairs or [(b, a) for a, b in re.findall(r"([A-Za-z]\w*)\s*[=:]\s*(-?\d)\b", text)]
    codes = {code: stage for code, word in pairs if (stage := stage_of(word))}
    return codes if len(codes) > 2 else {}


def _counts_epochs(column: Column) -> bool:
    steps = np.diff(column.numbers())
    return len(steps) > 0 and bool(np.all(steps >= 1) and np.mean(steps == 1) > 0.8)


def _stored(rec: Recording) -> float:
    return max((channel.n_samples / channel.sfreq for channel in rec.channels), default=0.0)


def _spans(n: int, seconds: float, duration: float) -> bool:
    return abs(n * seconds - duration) <= 0.02 * duration + seconds


def _places(
    opening: Opening, rec: Recording, table: Table, numbers: Column | None
) -> tuple[Table, Sequence[int]]:
    """The number of each row's epoch, from 0."""
    name, n = opening.path.name, len(table)
    values = numbers.numbers()[:n] if numbers else np.empty(0)
    if len(values) == n and np.all(np.diff(values) >= 1) and 0 <= values[0] <= values[-1] < 1e7:
        zero = 0 if numbers is table.index and values[0] != 1 else min(values[0], 1)
        if values[0] > 1:
            opening.warn(f"{name} begins with epoch {values[0]:.0f}, counted from {zero:.0f}")
        return table, (values - zero).astype(int).tolist()
    if numbers and numbers is not table.index:
        opening.warn(f"{name}: its epoch numbers do not rise, so each row was taken as the next")
    epochs = rec.duration / (opening.options.stage_length or 30)
    if table.columns[0].cells[0] == "0" and len(table.columns) == 1 and n - 1 == epochs:
        opening.warn(f"{name} has one line too many, so its first, 0, was taken as a header")
        table, n = table.only(range(1, n)), n - 1
    empty = [line for line in table.blanks if line < table.lines[-1]]
    if abs(n + len(empty) - epochs) >= 1:  # Those below a title may be just that.
        empty = [line for line in empty if line > table.lines[0]]
    if not empty or len(empty) >= n - 1:
        return table, range(n)
    # A spreadsheet saves an empty cell in a single column as an empty line.
    fits = abs(n + len(empty) - epochs) < 1, abs(n - epochs) < 1
    unscored = fits[0] or not (fits[1] or len(table.columns) > 1)
    if fits[0] or not fits[1]:
        taken = "taken as unscored epochs" if unscored else "left out"
        opening.warn(f"{name}: {count(len(empty), 'empty line')}, from line {empty[0]}, {taken}")
    return table, (np.arange(n) + np.searchsorted(empty, table.lines) * unscored).tolist()


def _epoch_length(
    opening: Opening, rec: Recording, table: Table, n: int, dreams: bool
) -> tuple[float, bool]:
    """In seconds, and whether the epochs leave the recording's gaps out."""
    titles = "\n".join((*table.titles, *(f"{c.name} {c.unit}" for c in table.columns)))
    found = re.search(r"(?i)(?:epoch|rate)[^\d\n]{0,20}(\d+) ?s|(\d+)[ -]?s\w* epochs", titles)
    stated = opening.options.stage_length or (float(found[1] or found[2]) if found else None)
    usual, name = stated or (5 if dreams else 30), opening.path.name
    each_sample = [1 / c.sfreq for c in rec.channels if c.n_samples == n > 100]
    others = [] if stated or n * usual < rec.duration else [*each_sample[:1], *_EPOCHS]
    for seconds in (usual, *others, *((30, 20) if dreams and not stated else ())):
        if not rec.channels:
            break
        misses = [abs(n * seconds - duration) for duration in (rec.duration, _stored(rec))]
        if _spans(n, seconds, rec.duration) or _spans(n, seconds, _stored(rec)):
            if seconds != usual and seconds not in each_sample:
                opening.warn(
                    f"{name}: {seconds:g} s epochs assumed, since they span the recording; "
                    "--stage-length sets another length"
                )
            return seconds, misses[1] < misses[0] - seconds / 2
    if rec.channels and not stated:
        opening.warn(
            f"{name} does not span the recording: {usual} s epochs assumed, which makes "
            f"{n * usual} s of its {rec.duration:g}; --stage-length sets another length"
        )
    return usual, False


def _from_lengths(
    opening: Opening, rec: Recording, column: Column, names: list[str]
) -> list[Event]:
    """A stage and one number in each row: when it starts, when it ends or how long it lasts."""
    values = column.numbers() * (seconds_in(column.unit) or 1.0)
    if not np.all(values >= 0):
        raise opening.error("a stage has no time; give each an `onset` or a `duration` in seconds")
    edges = {"durations": np.cumsum([0, *values])}
    if np.all(np.diff(values) > 0):
        last = max(rec.duration, values[-1] + 30) if len(set(np.diff(values))) > 1 else None
        starts = np.append(values, last or values[-1] + (np.diff(values).tolist() or [30])[0])
        rising = {"onsets": starts} if values[0] == 0 else {"ends": np.append(0, values)}
        edges = edges | rising if column.key.startswith(("dur", "len")) else rising | edges
    fitting = [name for name, times in edges.items() if abs(times[-1] - rec.duration) <= 30]
    best = "onsets" if "onsets" in edges else next(iter(fitting or edges))
    if not column.name or (best != "durations" and column.key.startswith(("dur", "len"))):
        opening.warn(f"{opening.path.name}: the numbers were read as the stages' {best} in seconds")
    return merged(edges[best][:-1].tolist(), np.diff(edges[best]).tolist(), names)
