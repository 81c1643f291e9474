"""The one rule by which anything is put on a recording's true time.

A sample number counts stored samples, so gaps do not count. So do the seconds that a toolbox writes
about a file, at the rate that the file states. Clock times and dates are true time already.
"""

import math
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from biotui.formats.timing import times_of
from biotui.model.bad_spans import is_bad
from biotui.model.channel import Channel, Event, Run
from biotui.model.recording import Recording
from compute.arrays import Array

SKIP = "BAD_ACQ_SKIP"
"""MNE's label for a stretch that holds filler in place of samples."""
ZONE = "time zone"
EXACT_IN_FLOAT32 = 2**24
# As MNE, EEGLAB, ERPLAB and BrainVision spell it, also after conversion to another's format.
_JOIN = re.compile(
    r"(\w+/)?((bad|edge)[ _]?)?boundary(/-?\d+)?|-99"
    r"|(\w+/)?(edge|(new[ _]segment|dc[ _]correction)/?)",
    re.IGNORECASE,
)
_CODE = re.compile(r"(?:^|/|\b(?:s|r|trigger|stim|code|din)[\s_#:-]*)(\d+)(?:\.0*)?$", re.I)


def start_of(rec: Recording) -> datetime | None:
    """The date of time zero on the recorder's clock, if the file gives one."""
    try:
        return datetime.fromisoformat(rec.details.get("start", "")).replace(tzinfo=None)
    except ValueError:
        return None


def zone_of(rec: Recording) -> float | None:
    """Seconds by which the clock of `start_of` is ahead of UTC, if the file says so."""
    match = re.fullmatch(r"UTC([+-][\d.]+)", rec.details.get(ZONE, ""))
    return 3600 * float(match[1]) if match else None


def zone_detail(ahead: float | None) -> dict[str, str]:
    return {} if ahead is None else {ZONE: f"UTC{ahead / 3600:+g}"}


def time_of_samples(rec: Recording, samples: Array, rate: float | None = None) -> Array:
    """True times of stored samples, numbered from 0 at `rate`, or else at the file's own."""
    own = rec.counting.sfreq or _fastest(rec).sfreq * rec.counting.stretch
    return time_of_stored(rec, np.asarray(samples, float) / (rate or own))


def time_of_stored(rec: Recording, seconds: Array) -> Array:
    """True times for seconds of stored samples, at the rate that the file states."""
    seconds = np.asarray(seconds, float) * rec.counting.stretch
    if not rec.channels or rec.counting.padded:
        return seconds
    channel = _fastest(rec)
    rows = seconds * channel.sfreq
    # Seconds are written rounded, which must not move a run's first sample before the gap.
    nearest = np.rint(np.nan_to_num(rows))
    return seconds + (times_of(nearest, channel.breaks, 1.0) - nearest) / channel.sfreq


def span_of_stored(rec: Recording, onsets: Array, durations: Array) -> tuple[Array, Array]:
    """`time_of_stored` for spans. One that crosses a gap grows by it."""
    onsets, durations = np.asarray(onsets, float), np.nan_to_num(np.asarray(durations, float))
    starts, stretch = time_of_stored(rec, onsets), rec.counting.stretch
    step = 1 / _fastest(rec).sfreq / stretch if rec.channels else 0.0
    inside = np.maximum(durations - step, 0)  # To the last sample, which a gap may follow.
    crossed = time_of_stored(rec, onsets + inside) - starts - inside * stretch
    return starts, durations * stretch + np.round(crossed, 9)


def is_join(label: str) -> bool:
    """Whether an event with this label marks where two stretches were put together."""
    return bool(_JOIN.fullmatch(label))


def with_joins(rec: Recording) -> Recording:
    """With a break wherever an event says that two stretches were put together."""
    labels = {event.label for event in rec.events}
    joins = set(filter(is_join, labels))
    skips = {label for label in labels if label.upper().endswith(SKIP)}
    times = [e.onset for e in rec.events if e.label in joins or e.label in skips]
    times += [e.onset + e.duration for e in rec.events if e.label in skips]
    return with_breaks(rec, times)


def with_breaks(rec: Recording, times: Sequence[float]) -> Recording:
    """With its runs split at these times."""
    if not times:
        return rec
    known: dict[tuple[float, tuple[Run, ...]], tuple[Run, ...]] = {}

    def broken(_: int, channel: Channel) -> Channel:
        if (key := (channel.sfreq, channel.runs)) not in known:
            known[key] = _split(channel, times)
        return replace(channel, breaks=known[key]) if known[key] != channel.runs else channel

    return rec.with_channels(broken)


def _split(channel: Channel, times: Iterable[float]) -> tuple[Run, ...]:
    # EEGLAB puts a join half a sample before the next stretch, and the others on its first sample.
    cuts = sorted({math.ceil(t * channel.sfreq - 0.4) for t in times if abs(t) < 1e15})
    runs = []
    for run in channel.runs:
        inner = cuts[bisect_right(cuts, run.first) : bisect_left(cuts, run.last)]
        edges = pairwise((run.first, *inner, run.last))
        runs += [Run(first, last, run.stored + first - run.first) for first, last in edges]
    return tuple(runs)


def with_new(rec: Recording, events: Iterable[Event]) -> Recording:
    """With the events that it lacks: tables and trigger channels often repeat a file's own.

    Two are the same if they lie on one sample and have one label or one code. A table's name for
    an event is kept, with the label of the marker or trigger as an alias.
    """
    events = list(events)
    if not (rec.events and events):
        return rec.with_events(events)
    # Writers number samples from 0 or from 1, so a trigger may be a whole sample off.
    step = 1 / _fastest(rec).sfreq if rec.channels else 2e-4
    known, onsets = list(rec.events), [event.onset for event in rec.events]

    def near(event: Event) -> range:
        reach = min(step, 0.02) * (1.01 if event.origin == "trigger" else 0.51)
        first, last = event.onset - reach, event.onset + reach
        return range(bisect_left(onsets, first), bisect_right(onsets, last))

    fresh, rows = list[Event](), list[Event]()
    for event in events:
        if not any(_same(event, rec.events[i]) for i in near(event)):
            (rows if event.value else fresh).append(event)
    for row in rows:
        if (at := next((i for i in near(row) if _is_marker_of(row, known[i])), None)) is None:
            fresh.append(row)
        else:
            marker = known[at]
            channel, duration = row.channel or marker.channel, row.duration or marker.duration
            row = replace(row, onset=marker.onset, duration=duration, channel=channel)
            known[at] = _also(row, marker.label)
    pulses = [(event, near(event)) for event in fresh if event.origin == "trigger"]
    names = _names_of_codes((e.label, [known[i] for i in around]) for e, around in pulses)
    fresh = [event for event in fresh if event.origin != "trigger"]
    for pulse, around in pulses:
        code, named = pulse.label, names.get(pulse.label, ())
        listed = [i for i in around if known[i].label in named or _ends_with(known[i].value, code)]
        for i in listed:
            known[i] = _also(known[i], code)
        if not listed:
            fresh.append(pulse)
    return replace(rec, events=tuple(known)).with_events(fresh)


def _names_of_codes(pulses: Iterable[tuple[str, list[Event]]]) -> dict[str, set[str]]:
    """A table that names each pulse of a code, always alike, has listed that code."""
    names: dict[str, list[set[str]]] = {}
    for code, around in pulses:
        names.setdefault(code, []).append({e.label for e in around if e.origin == "file"})
    shared = {code: set.intersection(*told) for code, told in names.items() if len(told) > 1}
    uses = Counter(label for labels in shared.values() for label in labels)
    return {code: {x for x in labels if uses[x] == 1} for code, labels in shared.items()}


def _also(event: Event, alias: str) -> Event:
    return replace(event, aliases=tuple(dict.fromkeys((*event.aliases, alias))))


def _same(new: Event, old: Event) -> bool:
    # MNE writes `New Segment/`.
    if new.label.rstrip("/") in (label.rstrip("/") for label in (old.label, *old.aliases)):
        return new.channel == old.channel or None in (new.channel, old.channel)
    return new.origin == "trigger" and _ends_with(old.label, new.label)


def _is_marker_of(row: Event, old: Event) -> bool:
    """Whether a table's row names this marker: `Stimulus/S  2` has the value `2` or `S  2`."""
    code = _CODE.search(old.label) if old.origin == "file" and not old.value else None
    if not code or is_join(old.label) or is_bad(old):
        return False
    return code[1].lstrip("0") == row.value.lstrip("0") or old.label.endswith(f"/{row.value}")


def _ends_with(label: str, pulse: str) -> bool:
    code = _CODE.search(label)
    if not code or not re.fullmatch(r"-?\d+", pulse):
        return False
    # Of a longer code, a channel of 16 bits holds the low ones, and one of float32 the high 24.
    listed, held = int(code[1][:30]), int(pulse)
    rounded = abs(listed - held) <= held / EXACT_IN_FLOAT32 >= 1
    return listed == held or rounded or (abs(held) < 2**16 and (listed - held) % 2**16 == 0)


def outside(rec: Recording) -> list[Event]:
    """The events that touch no part of the recording's span."""
    if not rec.duration:
        return []
    slack = 1.5 / _fastest(rec).sfreq
    return [e for e in rec.events if not -slack - e.duration <= e.onset <= rec.duration + slack]


def _fastest(rec: Recording) -> Channel:
    return max(rec.channels, key=lambda channel: (channel.sfreq, channel.n_samples))
