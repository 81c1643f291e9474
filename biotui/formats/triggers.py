"""Events from the pulses in stim channels."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from biotui.formats.limits import MAX_EVENTS, QUICK_PASS
from biotui.formats.timeline import with_new
from biotui.formats.voltages import Blocks, from_voltages
from biotui.model.channel import Channel, Event
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.units import split_unit
from compute.arrays import Array

_BLOCK = 2**17
_ANALOGUE = 0.25
"""A channel that changes at more than this share of its samples holds a signal, not codes."""
_LEVELS = 16
"""So does one that takes more values than this and never rests."""
_SETTLING = 0.001
"""Seconds, and at least a sample, within which the lines of one code change."""
_PULSE = 1.0
"""Seconds that a pulse lasts at most; anything longer is a state."""
_SLOWEST = 50
"""Hertz below which a voltage is not searched for pulses."""
_LINE = re.compile(r"STI ?0(0[1-9]|1[0-6])")
_SUM = re.compile(r"STI ?10[12]")


class Levels(NamedTuple):
    """A channel as the stretches in which it keeps one code."""

    starts: Array
    """Grid samples."""
    codes: Array
    end: int

    @property
    def lengths(self) -> Array:
        return np.diff(self.starts, append=self.end)

    def compact(self) -> "Levels":
        new = np.diff(self.codes, prepend=~self.codes[:1]) != 0
        return Levels(self.starts[new], self.codes[new], self.end)


class Port(NamedTuple):
    name: str
    sfreq: float
    levels: Levels


@dataclass(frozen=True, eq=False)
class TriggerPass:
    """The reading of a recording's stim channels, for `Recording.deferred`."""

    rec: Recording

    def __call__(self, progress: Progress) -> tuple[Event, ...]:
        return read_triggers(self.rec, progress)

    def onto(self, rec: Recording, progress: Progress) -> Recording:
        """`rec` with the triggers, and with a warning of what had to be assumed."""
        notes: list[str] = []
        rec = with_new(rec, _decode(self.rec, 0.0, progress, notes))
        return replace(rec, warnings=tuple(dict.fromkeys((*rec.warnings, *notes))))


def read_triggers(rec: Recording, progress: Progress | None = None) -> tuple[Event, ...]:
    """One event, labelled with the code, wherever a pulse begins in a stim channel."""
    return tuple(_decode(rec, 0.0, progress or Progress(), []))


def with_triggers(rec: Recording, progress: Progress, quick: int = QUICK_PASS) -> Recording:
    """With the triggers of its stim channels: at once, or deferred past `quick` bytes."""
    rec = replace(
        rec,
        events=tuple(event for event in rec.events if event.origin != "trigger"),
        deferred=tuple(find for find in rec.deferred if not isinstance(find, TriggerPass)),
    )
    if not any(channel.kind == "stim" for channel in rec.channels):
        return rec
    if rec.deferred or 2 * sum(channel.n_samples for channel in rec.channels) > quick:
        return replace(rec, deferred=(*rec.deferred, TriggerPass(rec)))
    return TriggerPass(rec).onto(rec, progress)


def new_triggers(before: Recording, after: Recording) -> Iterator[Event]:
    """The triggers in the stretch by which a recording has grown."""
    ends = [channel.end for channel in before.channels if channel.kind == "stim"]
    if not ends:
        return
    # A pulse that was under way at the old end may only now be told from a resting level.
    since = min(ends) - _PULSE
    known = {event.onset for event in before.events if event.onset >= since}
    for event in _decode(after, max(since - 2 * _PULSE, 0.0), Progress(), []):
        if event.onset >= min(ends) or (event.onset >= since and event.onset not in known):
            yield event


def read_ports(
    rec: Recording, start: float, progress: Progress, notes: list[str] | None = None
) -> list[Port]:
    """The stim channels that change after `start`: active high, and with single lines summed."""
    ports, notes = [], [] if notes is None else notes
    for i, channel in enumerate(rec.channels):
        levels = _levels(rec, i, start, progress, notes) if channel.kind == "stim" else None
        if levels is not None and len(levels.codes) > 1:
            ports.append(_active_high(Port(channel.name, channel.sfreq, levels), notes))
    return _summed(ports, rec)


def _decode(rec: Recording, start: float, progress: Progress, notes: list[str]) -> list[Event]:
    found = [(port, *_onsets(port, notes)) for port in read_ports(rec, start, progress, notes)]
    # The channel that tells most comes first, and the others add only what it lacks.
    found.sort(key=lambda f: (not _SUM.fullmatch(f[0].name), -len(set(f[2])), -len(f[2])))
    events: list[Event] = []
    # Flags, such as EGI's, all have one code. What tells them apart is their channel's name.
    flags = {(codes[0], times.tobytes()) for _, times, codes in found if len(set(codes)) == 1}
    for port, times, codes in found:
        flag = len(set(codes)) == 1 and sum(code == codes[0] for code, _ in flags) > 1
        reach = 1.01 * max(_SETTLING, 1 / port.sfreq)
        earlier = np.array([event.onset for event in events])
        first, last = (np.searchsorted(earlier, times + side) for side in (-reach, reach))
        if (last > first).all() and (len(set(codes)) == 1 or _LINE.match(port.name)):
            continue  # A single line, which the other channel has counted in.
        own = [
            (onset, port.name if flag else str(code))
            for onset, code, a, b in zip(times.tolist(), codes, first, last, strict=True)
            if all(event.label != str(code) for event in events[a:b])
        ]
        clash = {label for _, label in own} & {event.label for event in events}
        prefix = f"{port.name}/" if clash else ""
        events += [Event(onset, 0.0, prefix + label, origin="trigger") for onset, label in own]
        events.sort(key=lambda event: event.onset)
    return events


def _levels(
    rec: Recording, index: int, start: float, progress: Progress, notes: list[str]
) -> Levels | None:
    """None for a channel that holds a signal."""
    channel, whole = rec.channels[index], True

    def blocks() -> Blocks:
        begin, end = channel.index(start), channel.runs[-1].last
        for run in channel.runs_within(begin, end):
            for first in range(max(run.first, begin), run.last, _BLOCK):
                progress(first / end, "Reading triggers")
                values = rec.samples([index], first, min(first + _BLOCK, run.last))[0]
                yield first, np.clip(np.nan_to_num(values), -(2**53), 2**53)

    def rounded() -> Blocks:
        nonlocal whole
        for first, values in blocks():
            codes = np.rint(values)
            if whole and not np.array_equal(codes, values):
                whole = bool(codes.any() and np.abs(values - codes).max() < 0.25)
            yield first, codes

    levels = _codes(rec, channel, rounded())
    if levels is not None and (whole or _are_steady(levels)):
        return levels
    # These have known levels, or are too slow for triggers, and are spared two more passes.
    known = _LINE.fullmatch(channel.name) or channel.name.lower().startswith("status")
    if known or channel.sfreq < _SLOWEST or (decoded := from_voltages(blocks)) is None:
        return levels
    notes.append(f"{channel.name} holds no whole codes, so {decoded.how}")
    return _codes(rec, channel, decoded.blocks)


def _are_steady(levels: Levels) -> bool:
    """Whether rounding has left pulses, and not nothing or a voltage that flickers between two."""
    steps = np.abs(np.diff(levels.codes))
    return len(steps) > 0 and (steps.max() == 1 or np.mean(steps == 1) < 0.5)


def _codes(rec: Recording, channel: Channel, blocks: Blocks) -> Levels | None:
    status, end = channel.name.lower().startswith("status"), channel.runs[-1].last
    starts, codes, n = [], [], 0
    for first, values in blocks:
        block = values.astype(np.int64)
        steps = np.flatnonzero(np.diff(block, prepend=~block[0]))
        changes = len(np.flatnonzero(np.diff(block[steps] & 0xFFFF)) if status else steps)
        if changes > max(_ANALOGUE * len(block), 64) or (n := n + changes) > 2 * MAX_EVENTS:
            return None
        starts.append(first + steps)
        codes.append(block[steps])
    if not starts:
        return None
    found = np.concatenate(codes)
    if found.min() == -1 and found.max() > 0 and np.mean(found == -1) > 0.4:
        found = np.maximum(found, 0)  # Some programs write -1 where there is no marker.
    # MNE takes codes for volts, and exports them to BrainVision and EEGLAB in microvolts.
    whole = np.rint(found / 1e6)
    if split_unit(channel.unit) == (1e-6, "V") and np.allclose(found, whole * 1e6, 2e-7, 0):
        found = whole.astype(np.int64)
    # BioSemi keeps the amplifier's state in the high byte of Status, between the pulses too.
    high, low = found >> 16 != 0, found & 0xFFFF
    if status and ("BDF" in rec.format or high.all() or (high & (low == 0)).any()):
        found = low
    elif found.min() < -255 or channel.name.startswith("STI"):  # The top line is the sign bit.
        found = np.where(found < 0, found % (2**16 if found.min() >= -(2**15) else 2**32), found)
    levels = Levels(np.concatenate(starts), found, end).compact()
    values, uses = np.unique(levels.codes, return_counts=True)
    floating = not status and found.all() and uses.max() < 0.3 * len(levels.codes)
    return None if floating and len(values) > _LEVELS else levels


def _active_high(port: Port, notes: list[str]) -> Port:
    """Inverted, if it rests high and its pulses pull lines low."""
    codes, lengths = port.levels.codes, port.levels.lengths
    values, which = np.unique(codes, return_inverse=True)
    rest = int(values[np.bincount(which, lengths).argmax()])
    resting = codes == rest
    dips = np.flatnonzero(rest & ~codes[1:-1]) + 1
    # Codes that are held until the next one also drop lines, but do not come back at once.
    dips = dips[resting[dips - 1] | resting[dips + 1]]
    if rest <= 0 or not len(dips) or resting.mean() < 0.25:
        return port
    pulse = np.median(lengths[dips])
    if pulse > _PULSE * port.sfreq or np.median(lengths[resting]) < 3 * pulse:
        return port
    notes.append(f"{port.name} rests at {rest} and pulses low, so its lines were inverted")
    return port._replace(levels=port.levels._replace(codes=codes ^ rest))


def _summed(ports: Sequence[Port], rec: Recording) -> list[Port]:
    """With Neuromag's single lines, each at 0 or 5 V, added up as the bits of one code."""
    names = [channel.name for channel in rec.channels if channel.kind == "stim"]
    has_sum = any(map(_SUM.fullmatch, names))
    # On older systems, and in what MNE converts, number 14 is itself the sum.
    wired = [n for n in names if _LINE.fullmatch(n) and (has_sum or not n.endswith("14"))]
    lines = [p for p in ports if p.name in wired and np.isin(p.levels.codes, (0, 1, 4, 5, 6)).all()]
    if len(wired) < 2 or len({line.sfreq for line in lines}) != 1:
        return list(ports)
    starts = np.unique(np.concatenate([line.levels.starts for line in lines]))
    codes = np.zeros(len(starts), np.int64)
    for line in lines:
        at = np.searchsorted(line.levels.starts, starts, "right") - 1
        high = 2 * line.levels.codes[at] > line.levels.codes.max()
        codes |= high.astype(np.int64) << int(line.name[-2:]) - 1
    total = Levels(starts, codes, lines[0].levels.end).compact()
    others = [port for port in ports if all(port is not line for line in lines)]
    return [*others, lines[0]._replace(levels=total)]


def _settled(levels: Levels, brief: int, rest: int) -> Levels:
    """Without the codes that a port passes through while its lines change."""
    codes, lengths = levels.codes.copy(), levels.lengths
    for i in np.flatnonzero((lengths[1:-1] <= brief) & (codes[1:-1] != rest))[::-1] + 1:
        before, code, after = codes[i - 1 : i + 2].tolist()
        ramp = rest in (before, after) and min(before, after) < code < max(before, after)
        if (ramp or not code & ~(before | after)) and lengths[
            i + (1 if after != rest else -1)
        ] > brief:
            # A pulse begins with its first line, and ends with its last.
            codes[i] = before if after == rest else after
            lengths[i] += lengths[i + 1] * (after != rest)
    return levels._replace(codes=codes).compact()


def _onsets(port: Port, notes: list[str]) -> tuple[Array, list[int]]:
    """The times and the codes of a port's pulses."""
    # Lines that are stuck high belong to every code, and alone they are no pulse.
    rest = int(np.bitwise_and.reduce(port.levels.codes)) if port.levels.codes.all() else 0
    levels = _settled(port.levels, max(round(_SETTLING * port.sfreq), 1), rest)
    codes, lengths = levels.codes, levels.lengths
    held = len(codes) > (8 if codes[-1] == rest else 3) and np.mean(codes[1:-1] == rest) < 0.1
    # Among pulses, a fall is the end of one, unless it also sets a line that was low.
    begins = np.append(False, held | (codes[1:] & ~codes[:-1] != 0)) & (codes != rest)
    if codes[0] != rest and len(codes) > 1:
        longest = 2 * lengths[begins].max() if begins.any() else _PULSE * port.sfreq
        begins[0] = lengths[0] <= max(longest, 0.1 * port.sfreq)
        if not begins[0] and not levels.starts[0]:
            notes.append(f"{port.name} is already at {codes[0]} at the start, which is no event")
    return levels.starts[begins] / port.sfreq, codes[begins].tolist()
