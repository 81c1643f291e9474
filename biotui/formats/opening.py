"""From paths and options to one recording."""

import math
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from biotui.formats import overrides
from biotui.formats.arrange import arrange
from biotui.formats.declaration import Opening
from biotui.formats.events import read_events
from biotui.formats.files import head_of
from biotui.formats.guard import guarded
from biotui.formats.limits import QUICK_PASS
from biotui.formats.naming import looks_garbled
from biotui.formats.options import LoadOptions, read_options
from biotui.formats.registry import detect, main_file
from biotui.formats.sensors.placing import place
from biotui.formats.sidecars import events_beside, with_bids, with_channel_table
from biotui.formats.signatures import is_annotations
from biotui.formats.timeline import outside, with_joins, with_new
from biotui.formats.triggers import TriggerPass, with_triggers
from biotui.model.errors import BiotuiError
from biotui.model.params import changed
from biotui.model.progress import Progress
from biotui.model.recording import Origin, Recording
from biotui.model.stream import PREFIX, is_stream, names_stream
from biotui.model.text import count, plain

_MAX_WARNINGS = 40


def open_recording(
    paths: Sequence[str], options: Mapping[str, Any], progress: Progress | None = None
) -> Recording:
    """Open files lazily as one recording. Files of annotations attach to the others."""
    chosen = read_options(options)
    if not paths:
        raise BiotuiError("no file was named; give the path of a recording")
    if names_stream(paths):
        return _open_stream(paths, chosen, progress or Progress())
    given = [Path(os.path.abspath(os.path.expanduser(path))) for path in paths]
    with guarded(given[0], "a recording"):
        signals, attached = _sorted(given, as_raw=bool(chosen.dtype))
        alone = len(signals) == 1 or chosen.consecutive
        shared = Opening(signals[0], chosen, progress or Progress(), alone=alone)
        openings = [replace(shared, path=path, warnings=[], stretches=[]) for path in signals]
        recs = [_read(opening, attached) for opening in openings]
        rec = arrange(openings, recs)
        rec = replace(rec, origin=Origin(tuple(map(str, signals + attached)), changed(chosen)))
        for path in dict.fromkeys([*attached, *([Path(chosen.events)] if chosen.events else [])]):
            rec = _attach(replace(shared, path=path, stretches=[rec.counting.stretch]), rec)
        rec = replace(rec, warnings=())
        if chosen.kinds:
            rec = overrides.retyped(rec, overrides.chosen_kinds(rec, chosen.kinds))
        rec = with_triggers(with_joins(rec), shared.progress, QUICK_PASS)
    if chosen.bad is not None:
        rec = overrides.with_bad(rec, chosen.bad)
    several = len(signals) > 1
    named = [(f"{o.path.name}: " * several) + text for o in openings for text in o.warnings]
    return _tidied(rec, [*named, *shared.warnings, *rec.warnings, *_strays(rec)])


def _open_stream(paths: Sequence[str], options: LoadOptions, progress: Progress) -> Recording:
    from biotui.formats.lsl.connection import read  # Files do not wait for this import.

    if not all(map(is_stream, paths)) or options.events:
        raise BiotuiError("a stream and a file share no clock; open them one at a time")
    paths = tuple(PREFIX + path[len(PREFIX) :] for path in paths)
    opening = Opening(Path(paths[0].replace(os.sep, " ")), options, progress)
    rec = place(opening, _overridden(opening, read(opening, paths)), None)
    rec = replace(rec, origin=Origin(paths, changed(options)))
    if options.kinds:
        rec = overrides.retyped(rec, overrides.chosen_kinds(rec, options.kinds))
    rec = with_triggers(rec, progress, sys.maxsize)
    if options.bad is not None:
        rec = overrides.with_bad(rec, options.bad)
    return _tidied(rec, [*opening.warnings, *rec.warnings])


def complete_events(rec: Recording, progress: Progress | None = None) -> Recording:
    """The recording with the events that opening left for later (see `Recording.deferred`)."""
    if not (passes := rec.deferred):
        return rec
    rec, progress = replace(rec, deferred=()), progress or Progress()
    for find in passes:
        rec = (
            find.onto(rec, progress)
            if isinstance(find, TriggerPass)
            else with_new(rec, find(progress))
        )
    return with_joins(rec)


def _strays(rec: Recording) -> list[str]:
    if not (strays := outside(rec)):
        return []
    return [
        f"{len(strays)} of {count(len(rec.events), 'event')} lie outside the recording's "
        f"{rec.duration:g} s, the first at {strays[0].onset:g} s; "
        "check their unit, and that they belong to it"
    ]


def _sorted(given: list[Path], as_raw: bool) -> tuple[list[Path], list[Path]]:
    """The files of signals, and those that attach to them."""
    heads = {path: head_of(path) for path in given}
    attached = [p for p, head in heads.items() if is_annotations(p, head) or _lists_channels(p)]
    attached = attached[len(attached) == len(heads) :]
    signals = [path if as_raw else main_file(path) for path in heads if path not in attached]
    return list(dict.fromkeys(signals)), attached


def _lists_channels(path: Path) -> bool:
    return path.name.lower().endswith("channels.tsv")


def _read(opening: Opening, attached: list[Path]) -> Recording:
    found, options = detect(opening), opening.options
    with guarded(opening.path, found.name), np.errstate(all="ignore"):
        rec = found.read(opening)
    opening.warnings.extend(rec.warnings)
    if rec.channels and not rec.duration:
        opening.warn("it holds no samples yet")
    counting = replace(rec.counting, stretch=opening.stretch)
    rec = with_bids(opening, replace(rec, format=rec.format or found.name, counting=counting))
    sidecar = events_beside(opening.path)
    if sidecar and sidecar not in attached and not options.events:
        try:
            rec = _attach(opening.of(sidecar), rec)
        except BiotuiError as error:
            opening.warn(str(error))
    asked = options.sfreq if opening.alone and rec.channels else None
    if asked and not any(math.isclose(c.sfreq, asked, rel_tol=1e-3) for c in rec.channels):
        opening.warn(f"the file states its own rate, so {asked:g} Hz is not used")
    if garbled := next((c.name for c in rec.channels if looks_garbled(c.name)), None):
        opening.warn(f"labels such as {garbled} were read as Western text; save them as UTF-8")
    return _overridden(opening, rec)


def _overridden(opening: Opening, rec: Recording) -> Recording:
    options = opening.options
    if options.kinds:  # Unit, scale and positions go by the kind.
        rec = overrides.retyped(rec, overrides.chosen_kinds(rec, options.kinds, strict=False))
    if options.unit:
        rec = overrides.with_unit(rec, options.unit, overrule=opening.alone)
    return overrides.with_scale(rec, options.scale) if options.scale else rec


def _attach(opening: Opening, rec: Recording) -> Recording:
    if _lists_channels(opening.path):
        return with_channel_table(opening, rec)
    return with_new(rec, read_events(opening, rec))


def _tidied(rec: Recording, warnings: list[str]) -> Recording:
    """With nothing that could drive a terminal, or that JSON cannot hold."""
    texts = list(dict.fromkeys(map(plain, warnings)))
    if len(texts) > _MAX_WARNINGS:
        texts[_MAX_WARNINGS:] = [f"and {len(texts) - _MAX_WARNINGS} more warnings"]
    events = tuple(
        event if 0 <= event.duration < math.inf else replace(event, duration=0.0)
        for event in rec.events
        if math.isfinite(event.onset)
    )
    details = {plain(key): plain(value) for key, value in rec.details.items()}
    return replace(rec, warnings=tuple(texts), events=events, details=details)
