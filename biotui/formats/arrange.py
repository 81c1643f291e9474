"""Several files as one recording: two hemispheres (double data), or any signals (multi data)."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from biotui.formats.combine import side_by_side
from biotui.formats.consecutive import one_after_another
from biotui.formats.declaration import Opening
from biotui.formats.naming import unique_names
from biotui.formats.sensors.placing import place, side_of
from biotui.formats.timeline import ZONE, start_of, zone_of
from biotui.model.errors import BiotuiError
from biotui.model.geometry import MIN_SENSORS
from biotui.model.recording import Recording
from biotui.model.text import count


def arrange(openings: Sequence[Opening], recs: Sequence[Recording]) -> Recording:
    if openings[0].options.consecutive and len(recs) > 1:
        placed = [place(opening, rec, None) for opening, rec in zip(openings, recs, strict=True)]
        shifts = _shifts(openings[0], recs) if openings[0].options.shifts else None
        return one_after_another(openings, placed, shifts)
    paths = [opening.path for opening in openings]
    sides, double = [side_of(path) for path in paths], _is_double(recs, paths)
    if double and set(sides) != {0, 1}:
        sides = [0, 1]
    recs = [place(o, rec, side) for o, rec, side in zip(openings, recs, sides, strict=True)]
    given = openings[0].options.positions
    if given and not any("positions" in rec.details for rec in recs):
        raise BiotuiError(f"{Path(given).name}: it fits the channels of no file; give another")
    stems = [path.name.partition(".")[0] for path in paths]
    titles = unique_names(stems if len(set(stems)) > 1 else [p.parent.name for p in paths])
    if double:
        recs = [_in_patch(rec, title) for rec, title in zip(recs, titles, strict=True)]
    shifts = _shifts(openings[0], recs)
    rec = side_by_side(recs, titles, shifts)
    if len(recs) == 1:
        return rec
    details = {k: v for k, v in rec.details.items() if k not in ("start", ZONE, "first stamp")}
    earliest = recs[shifts.index(min(shifts))].details
    details |= {key: earliest[key] for key in ("start", ZONE) if earliest.get(key)}
    details["arrangement"] = "double data" if double else "multi data"
    details["shifts"] = ", ".join(f"{shift:g} s" for shift in shifts)
    return replace(rec, details=details)


def _in_patch(rec: Recording, patch: str) -> Recording:
    return rec.with_channels(lambda _, channel: replace(channel, patch=patch))


def _is_double(recs: Sequence[Recording], paths: Sequence[Path]) -> bool:
    """Two files of one make that are named as two sides, or do not cover the same places."""
    if len(recs) != 2 or min(len(rec.channels) for rec in recs) < MIN_SENSORS:
        return False
    if {side_of(path) for path in paths} == {0, 1}:
        return True
    makes = [[(c.kind, c.sfreq) for c in rec.channels] for rec in recs]
    placed = any(c.kind == "eeg" and c.position for rec in recs for c in rec.channels)
    return makes[0] == makes[1] and not placed


def _shifts(opening: Opening, recs: Sequence[Recording]) -> list[float]:
    """When each file starts. Time zero is where the earliest does."""
    given = opening.options.shifts
    if given and len(given) not in (len(recs), len(recs) - 1):
        raise BiotuiError(
            f"shifts: {count(len(given), 'value')} for {count(len(recs), 'file')} of signals; "
            "give one for each"
        )
    shifts = [0.0] * (len(recs) - len(given)) + list(given) if given else _stated(opening, recs)
    earliest = min(*shifts, 0.0)
    return [shift - earliest for shift in shifts]


def _stated(opening: Opening, recs: Sequence[Recording]) -> list[float]:
    """Shifts from start times and time columns, for files that then overlap the first."""
    if len(recs) == 1:
        return [0.0]
    starts = [start_of(rec) for rec in recs]
    stamps = [float(rec.details.get("first stamp", "0").removesuffix(" s")) for rec in recs]
    anchor = next((i for i, start in enumerate(starts) if start), 0)
    shifts = []
    for rec, start, stamp in zip(recs, starts, stamps, strict=True):
        zero = starts[anchor]
        shift = (start - zero).total_seconds() if start and zero else stamp - stamps[anchor]
        own, first = zone_of(rec), zone_of(recs[anchor])
        shift -= own - first if own is not None and first is not None else 0.0
        if shift and not -rec.duration < shift < recs[anchor].duration:
            opening.warn(
                f"by their clocks the files lie {abs(shift):.0f} s apart and do not overlap, "
                "so they were started together; set --shifts if that is wrong"
            )
            shift = 0.0
        shifts.append(shift)
    return shifts
