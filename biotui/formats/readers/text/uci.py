"""Trial files of the UCI EEG database: one `trial channel sample value` line for each sample."""

import re
from array import array
from dataclasses import replace

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.limits import MAX_LOADED, MB
from biotui.formats.naming import make_channels, with_kind
from biotui.formats.tables.cells import to_number
from biotui.formats.tables.encoding import Lines
from biotui.model.channel import lay_runs
from biotui.model.recording import ArraySource, Recording


def read(opening: Opening) -> Recording:
    comments: list[str] = []
    trials: dict[str, dict[str, array[float]]] = {}
    for n, line in enumerate(Lines.of(opening).all()):
        if 8 * n > MAX_LOADED:
            raise opening.error(f"more than {MAX_LOADED // MB} MB of samples; split it by trial")
        if line.lstrip().startswith("#"):
            comments += [line.strip("# \t")] if len(comments) < 4 else []
        elif cells := line.split():
            value = to_number(cells[3]) if len(cells) == 4 else None
            series = trials.setdefault(cells[0], {}).setdefault(cells[1 % len(cells)], array("d"))
            if value is None or cells[2] != str(len(series)):
                raise opening.error(
                    f"the line {line[:40]!r} is not the next `trial channel sample value`; "
                    "copy the file again"
                )
            series.append(value)
    if not trials:
        raise opening.error("it holds a header but no samples; choose another trial")
    labels = list(dict.fromkeys(label for trial in trials.values() for label in trial))
    opening.check_channels(len(labels))
    lengths = [max(map(len, trial.values())) for trial in trials.values()]
    rows, at = np.full((len(labels), sum(lengths)), np.nan), 0
    for trial, length in zip(trials.values(), lengths, strict=True):
        for row, label in enumerate(labels):
            values = trial.get(label, array("d"))
            rows[row, at : at + len(values)] = values
        at += length
    if np.isnan(rows).any():
        opening.warn("some channels are shorter than others; the file may be cut short")
    stated = re.search(r"(\d+\.?\d*) msecs (\S+)", "\n".join(comments))
    sfreq = opening.rate(_rate(float(stated[1])) if stated else None)
    runs = lay_runs(((0, length) for length in lengths), sfreq) if len(lengths) > 1 else ()
    channels = make_channels(labels, stated[2] if stated else "", sfreq, at)
    # These three lie among the cap's electrodes, but are off the scalp.
    channels = [with_kind(c, "misc") if c.name in ("X", "Y", "nd") else c for c in channels]
    return Recording(
        tuple(replace(channel, breaks=runs) for channel in channels),
        ArraySource(rows),
        format="UCI .rd",
        details={"trial": comments[3]} if len(comments) > 3 and "trial" in comments[3] else {},
    )


def _rate(milliseconds: float) -> float | None:
    """The step is rounded to a microsecond, so 3.906 ms means 256 Hz."""
    if not 0 < milliseconds < 1000:
        return None
    whole = round(1000 / milliseconds)
    return whole if abs(1000 / whole - milliseconds) <= 5e-4 else 1000 / milliseconds
