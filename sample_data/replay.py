"""Play a recording as if an amplifier were sending it, to try biotui's monitor without one.

    python sample_data/replay.py --stream Demo --fault Cz       then: biotui lsl:Demo
    python sample_data/replay.py --file demo.edf --fault Cz     then: biotui demo.edf --follow

A stream starts over at the recording's end, and a file ends there. A stream is announced on this
machine only, but liblsl opens its ports on every address: mind that with a real recording.
"""

import argparse
import shlex
import sys
import tempfile
import time
from bisect import bisect_left
from dataclasses import replace
from itertools import count
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np

import biotui
from biotui.formats.lsl.library import load
from biotui.model.errors import BiotuiError, explain
from biotui.model.recording import ArraySource, Recording

LONGEST = 600.0
FAULT_FROM, FAULT_TO, FAULT_EVERY = 15.0, 30.0, 60.0
CHUNK = 0.04


def prepare(path: str, faulty: list[str]) -> Recording:
    """The first minutes of the channels at the commonest rate, with the faults put in."""
    rec = biotui.open(path)
    if not rec.duration:
        raise BiotuiError(f"{rec.name}: it holds no samples; name another recording")
    sfreq = mode(channel.sfreq for channel in rec.channels)
    # Triggers go as events, so their channels would send each a second time.
    channels = [c for c in rec.channels if c.sfreq == sfreq and c.kind != "stim"]
    seconds = min(LONGEST, 2**25 / sfreq / max(len(channels), 1))
    rows = np.nan_to_num(rec.read([channel.name for channel in channels], 0, seconds))
    own = tuple(replace(c, n_samples=rows.shape[1], breaks=(), limits=None) for c in channels)
    events = tuple(e for e in rec.events if 0 <= e.onset < rows.shape[1] / sfreq and not e.channel)
    rec = Recording(own, ArraySource(rows), events, origin=rec.origin)
    phase = np.arange(rows.shape[1]) / sfreq % FAULT_EVERY
    for name in faulty:
        rows[rec.index(name), (phase >= FAULT_FROM) & (phase < FAULT_TO)] = 0.0
    return rec


def outlets(rec: Recording, name: str) -> tuple[Any, Any]:
    """For the signals and for the markers."""
    lsl, lead = load().lsl, rec.channels[0]
    info = lsl.StreamInfo(name, lead.kind.upper(), len(rec.channels), lead.sfreq, "float32", name)
    listed = info.desc().append_child("channels")
    for channel in rec.channels:
        entry = listed.append_child("channel")
        for key, value in (("label", channel.name), ("unit", channel.unit), ("type", channel.kind)):
            entry.append_child_value(key, value)
    markers = lsl.StreamInfo(f"{name}-markers", "Markers", 1, 0, "string", f"{name}-markers")
    return lsl.StreamOutlet(info), lsl.StreamOutlet(markers)


def stream(rec: Recording, name: str) -> None:
    signals, markers = outlets(rec, name)
    samples, sfreq = rec.read([c.name for c in rec.channels]).T, rec.channels[0].sfreq
    onsets, step = [event.onset for event in rec.events], max(round(CHUNK * sfreq), 1)
    clock = load().lsl.local_clock
    print(f"streaming; open it with: biotui {shlex.quote(f'lsl:{name}')}", flush=True)
    for zero in count(clock(), len(samples) / sfreq):
        for first in range(0, len(samples), step):
            last = min(first + step, len(samples))
            time.sleep(max(zero + last / sfreq - clock(), 0))
            signals.push_chunk(samples[first:last], zero + (last - 1) / sfreq)
            due = slice(*(bisect_left(onsets, edge / sfreq) for edge in (first, last)))
            for event in rec.events[due]:
                markers.push_sample([event.label], zero + event.onset)


def write(rec: Recording, path: Path) -> None:
    """Record by record, under a header that leaves their number open, as recorders do."""
    if path.suffix.lower() not in (".edf", ".bdf") or path.exists():
        raise BiotuiError(f"{path}: name a new file that ends in .edf or .bdf")
    with tempfile.TemporaryDirectory() as folder:
        biotui.save(rec, whole := Path(folder, path.name))
        content = whole.read_bytes()
    start, records, seconds = int(content[184:192]), int(content[236:244]), float(content[244:252])
    size, began = (len(content) - start) // records, time.monotonic()
    with path.open("xb", buffering=0) as file:
        file.write(content[:236] + b"-1".ljust(8) + content[244:start])
        print(f"writing; open it with: biotui {shlex.quote(str(path))} --follow", flush=True)
        for i in range(records):
            time.sleep(max(began + (i + 1) * seconds - time.monotonic(), 0))
            file.write(content[start + i * size : start + (i + 1) * size])
        file.seek(236)
        file.write(content[236:244])


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    sample = Path(__file__).with_name("oddball.edf")
    parser.add_argument("recording", nargs="?", default=sample, help="default: a synthetic sample")
    way = parser.add_mutually_exclusive_group(required=True)
    way.add_argument("--stream", metavar="NAME", help="send it over LSL under this name")
    way.add_argument("--file", metavar="OUT", type=Path, help="write it to this new EDF or BDF")
    parser.add_argument(
        "--fault",
        action="append",
        default=[],
        metavar="CHANNEL",
        help=f"let it go dead from {FAULT_FROM:g} to {FAULT_TO:g} s of each minute",
    )
    args = parser.parse_args()
    try:
        rec = prepare(args.recording, args.fault)
        stream(rec, args.stream) if args.stream else write(rec, args.file)
    except (BiotuiError, OSError) as error:
        print(f"replay: {explain(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
