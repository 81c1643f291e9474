"""From paths and options to one recording."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from biotui.formats.declaration import Opening
from biotui.formats.options import read_options
from biotui.formats.registry import detect
from biotui.formats.triggers import read_triggers
from biotui.model.params import changed
from biotui.model.progress import Progress
from biotui.model.recording import Origin, Recording


def open_recording(
    paths: Sequence[str], options: Mapping[str, Any], progress: Progress | None = None
) -> Recording:
    """Open files lazily as one recording."""
    chosen = read_options(options)
    opening = Opening(Path(os.path.abspath(paths[0])), chosen, progress or Progress())
    rec = detect(opening).read(opening)
    origin = Origin((str(opening.path),), changed(chosen))
    rec = replace(rec, origin=origin, warnings=tuple(opening.warnings))
    return rec.with_events(read_triggers(rec))


def complete_events(rec: Recording, progress: Progress | None = None) -> Recording:
    """The recording with the events that opening left for later (see `Recording.deferred`)."""
    if not rec.deferred:
        return rec
    events = [event for find in rec.deferred for event in find(progress or Progress())]
    return replace(rec, deferred=()).with_events(events)
