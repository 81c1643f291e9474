"""Events from the pulses in stim channels."""

from collections.abc import Iterator

import numpy as np

from biotui.formats.limits import MAX_EVENTS
from biotui.model.channel import Event
from biotui.model.progress import Progress
from biotui.model.recording import Recording

_BLOCK = 2**17
_ANALOGUE = 0.25
"""A channel that changes at more than this share of its samples holds a signal, not codes."""
_LEVELS = 16
"""So does one that takes more values than this and never rests at zero."""


def read_triggers(rec: Recording, progress: Progress | None = None) -> tuple[Event, ...]:
    """One event, labelled with the code, wherever a line of a stim channel goes high."""
    events = [
        event
        for i, channel in enumerate(rec.channels)
        if channel.kind == "stim"
        for event in _pulses(rec, i, 0, progress or Progress())
    ]
    return tuple(sorted(events, key=lambda event: event.onset))


def new_triggers(before: Recording, after: Recording) -> Iterator[Event]:
    """The triggers in the stretch by which a recording has grown."""
    for i, channel in enumerate(before.channels):
        if channel.kind == "stim":
            yield from _pulses(after, i, channel.runs[-1].last, Progress())


def _pulses(rec: Recording, index: int, start: int, progress: Progress) -> list[Event]:
    channel = rec.channels[index]
    # BioSemi keeps the amplifier's state in the high byte of Status.
    mask = 0xFFFF if channel.name.lower().startswith("status") else -1
    end, events = channel.runs[-1].last, list[Event]()
    for run in channel.runs_within(start, end):
        for first in range(max(run.first, start), run.last, _BLOCK):
            progress(first / end, "Reading triggers")
            back = int(first > run.first)
            values = rec.samples([index], first - back, min(first + _BLOCK, run.last))[0]
            values = np.clip(np.nan_to_num(values), -(2**53), 2**53)
            codes = np.rint(values).astype(np.int64) & mask
            steps = np.flatnonzero(np.diff(codes)) + 1
            restless = len(steps) > max(_ANALOGUE * len(codes), 64)
            floating = mask < 0 and codes.all() and len(np.unique(codes[steps])) > _LEVELS
            if restless or floating or len(events) > MAX_EVENTS:
                return []
            # A fall ends a pulse, unless it sets a line that was low: then it is a new code.
            rises = (codes[steps] & ~codes[steps - 1]) != 0
            for at in steps[rises & (codes[steps] != 0)].tolist():
                onset = (first - back + at) / channel.sfreq
                events.append(Event(onset, 0.0, str(codes[at]), origin="trigger"))
    return events
