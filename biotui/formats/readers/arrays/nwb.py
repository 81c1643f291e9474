"""Neurodata Without Borders 2: the time series in an HDF5 file's tree.

pynwb would take seconds to load and keep the file open and locked, so it only writes the tests.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from biotui.formats.combine import ScaledSource
from biotui.formats.declaration import Opening
from biotui.formats.naming import make_channels, untyped_kind, with_kind
from biotui.formats.readers.arrays.bare import planes
from biotui.formats.readers.arrays.tree import Matrix, Node, numbers, scalar, word, words
from biotui.formats.streams import Stream, chosen_streams, on_one_axis
from biotui.formats.timing import find_beat, runs_between
from biotui.model.channel import Event
from biotui.model.recording import Recording
from biotui.model.text import plain
from compute.arrays import Array

_NAME_COLUMNS = ("label", "channel_name", "name", "electrode_name")
_LABEL_COLUMNS = ("label", "condition", "trial_type", "stimulus", "stage", "tags")


def fits(tree: Node) -> bool:
    return tree.get("neurodata_type") == "NWBFile"


def read(opening: Opening, tree: Node) -> Recording:
    everything = dict(_series(tree, ""))
    series = {
        path: node
        for path, node in everything.items()
        if isinstance(node["data"], Matrix) and 0 < len(node["data"].shape) <= 2
        if node["data"].shape[0] > 1 and node.get("neurodata_type") != "SpikeEventSeries"
    }
    short = [path.rpartition("/")[2] for path in series]
    paths = {
        name if short.count(name) == 1 else p: p for name, p in zip(short, series, strict=True)
    }
    electric = [name for name, path in paths.items() if "electrodes" in series[path]]
    acquired = [name for name, path in paths.items() if path.startswith("acquisition/")]
    usual = [n for n in acquired if n in electric or "starting_time" in series[paths[n]]]
    if not set(usual) & set(electric):
        usual += electric
    names = chosen_streams(opening, list(paths), usual or list(paths))
    single = replace(opening, alone=opening.alone and len(names) == 1)
    streams = [_stream(single, name, series[paths[name]], tree) for name in names]
    rec, clock = on_one_axis(streams)
    events = []
    for starts, stops, labels in _intervals(tree, everything):
        spans = zip(clock(starts).tolist(), clock(stops).tolist(), labels, strict=False)
        events += [Event(start, stop - start, plain(label)) for start, stop, label in spans]
    details = {"streams": ", ".join(names)}
    if date := word(tree.get("timestamps_reference_time") or tree.get("session_start_time")):
        zero = timedelta(seconds=min(float(stream.stamps[0]) for stream in streams))
        details["start"] = (datetime.fromisoformat(date).replace(tzinfo=None) + zero).isoformat(" ")
    return replace(rec, format="NWB", details=details).with_events(events)


def _series(node: Node, path: str) -> Iterator[tuple[str, Node]]:
    for name, child in node.items():
        if isinstance(child, dict):
            if "data" in child and ("timestamps" in child or "starting_time" in child):
                yield path + name, child
            else:
                yield from _series(child, f"{path}{name}/")


def _stream(opening: Opening, name: str, node: Node, tree: Node) -> Stream:
    data = node["data"]
    source = planes(opening, [data], len(data.shape) - 1)
    n_samples, n = (*data.shape, 1)[:2]
    if isinstance(start := node.get("starting_time"), Matrix):
        stated = scalar(start.attributes.get("rate"))
        sfreq, breaks = opening.rate(stated), runs_between({}, n_samples, 1.0)
        rows = np.array([0, n_samples - 1])
        stamps = (scalar(start) or 0.0) + rows / (stated or sfreq)
    else:
        stamps = np.asarray(node["timestamps"].values(), float).ravel()[:n_samples]
        beat = find_beat(stamps) if np.all(np.abs(stamps) < 1e12) else None
        if beat is None or beat.irregular or len(stamps) < n_samples:
            raise opening.error(f"{name!r} has no even rate; choose other series with --variable")
        gaps, rows = beat.gaps(stamps), np.arange(n_samples)
        sfreq = opening.rate(beat.rate(n_samples, stamps[-1] - stamps[0], gaps))
        breaks = runs_between(gaps, n_samples, sfreq)
    labels = _labels(name, node, tree, n)
    channels = make_channels(labels, word(data.attributes.get("unit")), sfreq, n_samples)
    if "electrodes" in node:  # Unless it says otherwise, such a series is from within the brain.
        scalp = re.search(r"(?<![is])eeg", name.lower())
        kinds = [
            untyped_kind(c) if scalp or c.position or c.kind != "misc" else "ieeg" for c in channels
        ]
        channels = [with_kind(c, kind) for c, kind in zip(channels, kinds, strict=True)]
    each = numbers(node.get("channel_conversion")).ravel()
    gains = (scalar(data.attributes.get("conversion")) or 1.0) * (
        each if len(each) == n else np.ones(n)
    )
    scaled = ScaledSource(source, gains, np.full(n, scalar(data.attributes.get("offset")) or 0.0))
    rec = Recording(tuple(replace(channel, breaks=breaks) for channel in channels), scaled)
    return Stream(name, rec, rows, stamps)


def _labels(name: str, node: Node, tree: Node, n: int) -> list[str]:
    rows = numbers(node.get("electrodes")).ravel().astype(int).tolist()
    table = ((tree.get("general") or {}).get("extracellular_ephys") or {}).get("electrodes") or {}
    named = next(filter(None, (words(table.get(column)) for column in _NAME_COLUMNS)), [])
    listed = named or [f"{name} {number:.0f}" for number in numbers(table.get("id")).ravel()]
    if len(rows) == n and all(0 <= row < len(listed) for row in rows):
        return [listed[row] for row in rows]
    return [name] if n == 1 else [f"{name} {i + 1}" for i in range(n)]


def _intervals(tree: Node, series: dict[str, Node]) -> Iterator[tuple[Array, Array, list[str]]]:
    """Starts, stops and labels: of trials, epochs and invalid times, and of annotations."""
    for name, table in (tree.get("intervals") or {}).items():
        if isinstance(table, dict):
            starts, stops = (numbers(table.get(key)).ravel() for key in ("start_time", "stop_time"))
            columns = (words(table.get(c)) for c in _LABEL_COLUMNS if f"{c}_index" not in table)
            labels = next((c for c in columns if len(c) == len(starts)), [name] * len(starts))
            yield (
                starts,
                stops,
                ["BAD_invalid"] * len(starts) if name == "invalid_times" else labels,
            )
    for node in series.values():
        if node.get("neurodata_type") == "AnnotationSeries":
            times = numbers(node.get("timestamps")).ravel()
            yield times, times, words(node["data"])
