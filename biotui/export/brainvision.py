"""Signals as BrainVision files. (pybv needs all the samples in memory, and writes no gaps.)"""

import math
import re
from datetime import datetime, timedelta
from pathlib import Path

from biotui.export.excerpt import Excerpt
from biotui.export.joined import Joined, in_microvolts
from biotui.model.bad_spans import is_bad
from biotui.model.channel import Channel, Event
from biotui.model.text import plain
from biotui.version import __version__

_NO_DATE = datetime(1985, 1, 1)
_OWN_TYPES = re.compile(r"(Stimulus|Response|Comment|Bad Interval|SyncStatus|Time 0|Scanner)/(.*)")


def write_brainvision(excerpt: Excerpt, path: Path) -> None:
    """The header at `path`, with the `.vmrk` and the `.eeg` beside it."""
    joined = Joined(excerpt.at_one_rate("a BrainVision file has one rate"))
    data, markers = path.with_suffix(".eeg"), path.with_suffix(".vmrk")
    common = ["Codepage=UTF-8", f"DataFile={data.name}"]
    channels = joined.excerpt.channels
    header = {
        "Common Infos": [
            *common,
            f"MarkerFile={markers.name}",
            "DataFormat=BINARY",
            "DataOrientation=MULTIPLEXED",
            f"NumberOfChannels={len(channels)}",
            f"SamplingInterval={1e6 / joined.sfreq!r}",
        ],
        "Binary Infos": ["BinaryFormat=IEEE_FLOAT_32"],
        "Channel Infos": _numbered(
            "Ch", [f"{_text(c.name)},,1,{_text(in_microvolts(c)[1]) or 'n/a'}" for c in channels]
        ),
        "Channel User Infos": _numbered("Prop", _channel_properties(channels)),
        "Coordinates": _numbered("Ch", list(map(_angles, channels)))
        * any(c.position and c.kind == "eeg" for c in channels),
        "Comment": [f"Written by biotui {__version__}", *map(plain, excerpt.rec.origin.steps)],
    }
    _write(path, "Header File", header)
    _write(markers, "Marker File,", {"Common Infos": common, **_markers(joined)})
    joined.write_float32(data)
    if joined.breaks:
        excerpt.warnings.append(
            "gaps are kept as new segments; some programs, such as MNE, join the stretches"
        )


def _channel_properties(channels: tuple[Channel, ...]) -> list[str]:
    kinds = [f"Ch{n},string,biotui.Kind,{c.kind}" for n, c in enumerate(channels, 1)]
    return kinds + [f"Ch{n},bool,biotui.Bad,true" for n, c in enumerate(channels, 1) if c.bad]


def _angles(channel: Channel) -> str:
    """Millimetres, degrees from the vertex (negative on the left), and degrees from the x axis."""
    if not channel.position or channel.kind != "eeg":
        return "0,0,0"
    x, y, z = channel.position
    side = -1 if x < 0 else 1
    theta, phi = side * math.atan2(math.hypot(x, y), z), math.atan2(side * y, side * x)
    return f"{1000 * math.hypot(x, y, z):.4f},{math.degrees(theta):.4f},{math.degrees(phi):.4f}"


def _markers(joined: Joined) -> dict[str, list[str]]:
    # Only the segments' dates tell how long a gap is.
    start = joined.excerpt.date or (_NO_DATE if joined.breaks else None)
    found: list[tuple[int, str, str | None]] = []
    for row, (first, _) in zip(joined.rows, joined.segments, strict=False):
        date = f",{start + timedelta(seconds=first / joined.sfreq):%Y%m%d%H%M%S%f}" if start else ""
        found.append((row, f"New Segment,,{row + 1},1,0{date}", None))
    for event in joined.events:
        onset, length = joined.extent(event)
        row, (kind, text) = min(round(onset), joined.rows[-1] - 1), _type_and_text(event)
        line = f"{kind},{_text(text)},{row + 1},{max(round(length), 1)},{joined.number(event)}"
        found.append((row, line, event.label if event.label != f"{kind}/{text}" else None))
    found.sort(key=lambda marker: marker[0])
    labels = [
        f"Mk{n},string,biotui.Label,{_text(label)}"
        for n, (*_, label) in enumerate(found, 1)
        if label is not None
    ]
    return {
        "Marker Infos": _numbered("Mk", [line for _, line, _ in found]),
        "Marker User Infos": _numbered("Prop", labels),
    }


def _type_and_text(event: Event) -> tuple[str, str]:
    """As Analyzer and MNE know them: codes are stimuli, and bad spans are rejected."""
    if own := _OWN_TYPES.fullmatch(event.label):
        return own[1], own[2]
    if re.fullmatch(r"[1-9][0-9]*", event.label):
        return "Stimulus", f"S{event.label:>3}"
    return "Bad Interval" if is_bad(event) else "Comment", event.label


def _text(words: str) -> str:
    return plain(words).replace(",", "\\1")


def _numbered(key: str, values: list[str]) -> list[str]:
    return [f"{key}{n}={value}" for n, value in enumerate(values, 1)]


def _write(path: Path, kind: str, sections: dict[str, list[str]]) -> None:
    lines = [f"Brain Vision Data Exchange {kind} Version 1.0"]
    for title, entries in sections.items():
        lines += ["", f"[{title}]", *entries] if entries else []
    path.write_text("\n".join(lines) + "\n", "utf-8", "replace", newline="\r\n")
