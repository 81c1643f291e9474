"""BCI2000's `.dat` files: a text header, then frames of samples and of state bits.

Read by hand, since neo takes a gain such as 0.016 for 0 and adds the offsets that the format
subtracts, and BCI2kReader can only be moved through the file by one thread.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from biotui.formats.declaration import Opening
from biotui.formats.files import DataFile
from biotui.formats.limits import MAX_EVENTS, MAX_HEADER, QUICK_PASS
from biotui.formats.naming import decode, make_channels, untyped_kind
from biotui.formats.records import FrameSource, Slot
from biotui.formats.samples import SampleType, limits_of
from biotui.model.channel import Event
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.text import plain

_FACTORS = {"": 1.0, "hz": 1.0, "khz": 1e3, "nv": 1e-3, "muv": 1.0, "uv": 1.0, "mv": 1e3, "v": 1e6}
_HOUSEKEEPING = re.compile(r".*Time|Running|Recording|_.*")
_MOST_LEVELS = 256
"""A state that takes more values is a signal, such as a cursor's position."""


class State(NamedTuple):
    name: str
    bits: int
    byte: int
    bit: int


def read(opening: Opening) -> Recording:
    file = DataFile.at(opening.path)
    first = dict(
        re.findall(r"(\w+)= *(\S+)", decode(file.read(0, 256).partition(b"\n")[0]).lower())
    )
    size, n, n_states = (
        int(_amount(first.get(k, "")) or 0) for k in ("headerlen", "sourcech", "statevectorlen")
    )
    opening.check_channels(n)
    if (name := first.get("dataformat", "int16")) not in ("int16", "int32", "float32"):
        raise opening.error(f"its samples are of the unknown type {name!r}; the header is damaged")
    stored = SampleType(name)
    frame = n * stored.size + n_states
    if not (0 < size <= min(MAX_HEADER, file.size - frame) and n_states >= 0):
        raise opening.error("no whole sample follows the header; copy the file again")
    n_samples, spare = divmod(file.size - size, frame)
    if spare:
        opening.warn("the last sample is cut short and was left out")
    text = decode(file.read(0, size))
    sfreq = opening.rate(_amount((_parameter(text, "SamplingRate") or [""])[0]))
    gains, offsets = (
        [*map(_amount, _list(text, k, n))] for k in ("SourceChGain", "SourceChOffset")
    )
    labels = [label or str(i + 1) for i, label in enumerate(_list(text, "ChannelNames", n))]
    if not all(gains):
        opening.warn("some channels have no gain; their values are the stored counts")
    channels, slots = [], []
    for i, c in enumerate(make_channels(labels, ["µV" * bool(g) for g in gains], sfreq, n_samples)):
        gain = gains[i] or 1.0
        slots.append(Slot(i * stored.size, stored, 1, gain, -(offsets[i] or 0.0) * gain))
        ends = limits_of(stored.range, gain)
        limits = ends and (ends[0] + slots[i].shift, ends[1] + slots[i].shift)
        channels.append(replace(c, kind=untyped_kind(c), limits=limits))
    source = FrameSource(file, size, frame, tuple(slots))
    rec = Recording(tuple(channels), source, format="BCI2000", details=_start(text))
    listed = re.findall(r"(?m)^(\w+) (\d+) \d+ (\d+) ([0-7])\s*$", text.partition("[ Param")[0])
    states = [State(name, *map(int, numbers)) for name, *numbers in listed]
    states = [
        s
        for s in states
        if 0 < s.bits <= 32 and 8 * s.byte + s.bit + s.bits <= 8 * n_states
        if not _HOUSEKEEPING.fullmatch(s.name)
    ]
    find = partial(_events, source, states, n_samples, sfreq)
    if file.size > QUICK_PASS:
        return replace(rec, deferred=(find,))
    return rec.with_events(find(opening.progress))


def _parameter(header: str, name: str) -> list[str]:
    match = re.search(rf"(?m)^\S+ \w+ {name}= (.*)", header)
    words = match[1].partition("//")[0].split() if match else []
    return ["" if word == "%" else unquote(word) for word in words]


def _list(header: str, name: str, n: int) -> list[str]:
    """A list begins with its length, or with a label for each entry in braces."""
    words = _parameter(header, name) or ["0"]
    skip = words.index("}") + 1 if words[0] == "{" and "}" in words else 1
    length = int(words[0]) if re.fullmatch("[0-9]{1,9}", words[0]) else skip - 2
    return [*words[skip:][: max(length, 0)], *[""] * n][:n]


def _amount(word: str) -> float | None:
    """In hertz or microvolts."""
    match = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d\d?)?)([a-z]*)", word.lower())
    return float(match[1]) * _FACTORS[match[2]] if match and match[2] in _FACTORS else None


def _start(header: str) -> dict[str, str]:
    for pattern in ("%Y-%m-%dT%H:%M:%S", "%a %b %d %H:%M:%S %Y"):
        try:
            start = datetime.strptime(_parameter(header, "StorageTime")[0], pattern)
        except (ValueError, IndexError):
            continue
        return {"start": start.isoformat(" ")}
    return {}


def _events(
    source: FrameSource, states: list[State], n_samples: int, sfreq: float, progress: Progress
) -> Iterator[Event]:
    """`StimulusCode/3` for as long as that state is 3."""
    skip = source.slots[-1].end
    changes: dict[State, list[tuple[int, int]]] = {state: [(0, 0)] for state in states}
    width = source.frame_bytes - skip
    chunks = source.file.rows(source.start + skip, source.frame_bytes, width, n_samples)
    for first, raw in chunks if states else ():
        progress(first / n_samples, "Reading states")
        for state, found in list(changes.items()):
            part = raw[:, state.byte : state.byte + (state.bit + state.bits + 7) // 8]
            values = (part @ 256 ** np.arange(part.shape[1]) >> state.bit) % 2**state.bits
            rows = np.flatnonzero(np.diff(values, prepend=found[-1][1]))
            found += zip((first + rows).tolist(), values[rows].tolist(), strict=True)
            if len(found) > MAX_EVENTS // len(states):
                del changes[state]
    for state, found in changes.items():
        if len({value for _, value in found}) <= _MOST_LEVELS:
            for (row, value), (end, _) in zip(found, [*found[1:], (n_samples, 0)], strict=True):
                if value and end - row < n_samples:
                    yield Event(row / sfreq, (end - row) / sfreq, plain(f"{state.name}/{value}"))
