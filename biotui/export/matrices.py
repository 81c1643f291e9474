"""Signals as HDF5 and CSV, in the layouts that biotui opens again without options."""

import csv
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from biotui.export.excerpt import Excerpt
from biotui.export.spreadsheet import inert
from biotui.model.channel import Channel
from biotui.store.hdf5 import storable, writing

FORMAT_VERSION = 1
_CHUNK = 2**14
_TEXT_BLOCK = 2**18


def write_hdf5(excerpt: Excerpt, path: Path) -> None:
    with writing(path) as file:
        file.attrs.update(format="biotui-signals", format_version=FORMAT_VERSION)
        file.attrs["steps"] = _strings(*excerpt.rec.origin.steps)
        if excerpt.iso_date:
            file.attrs["start"] = excerpt.iso_date
        if len(excerpt.by_rate) == 1:
            _write_matrix(excerpt, file)
        else:
            _write_channels(excerpt, file)
        if events := excerpt.events:
            words = _strings().dtype
            columns = [("onset", float), ("duration", float), ("label", words), ("channel", words)]
            rows = [(e.onset, e.duration, *_strings(e.label, e.channel or "")) for e in events]
            file["events"] = np.array(rows, columns)


def write_csv(excerpt: Excerpt, path: Path) -> None:
    excerpt = excerpt.at_one_rate("a CSV file has one rate")
    channels = excerpt.channels
    header = [inert(f"{c.name} [{c.unit}]" if c.unit else c.name) for c in channels]
    line = "%.13g" + ",%.10g" * len(channels) + "\n"
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(["time", *header])
        for at, data in excerpt.blocks(channels, size=_TEXT_BLOCK):
            data[np.isinf(data)] = np.nan
            table = np.column_stack([(at + np.arange(data.shape[1])) / channels[0].sfreq, data.T])
            text = (line * len(table) % tuple(table.ravel().tolist())).replace("nan", "")
            # Slow steps could be milliseconds. The reader knows seconds by this spelling of zero.
            file.write("0.000000000" + text[1:] if not at and channels[0].sfreq < 10 else text)
    if excerpt.events:
        excerpt.warnings.append("a CSV file holds no events; export them as .tsv")


def positions(channels: tuple[Channel, ...]) -> Any:
    """Channels x 3; NaN for a channel without a position."""
    return np.array([channel.position or (np.nan,) * 3 for channel in channels])


def _write_matrix(excerpt: Excerpt, file: Any) -> None:
    channels = excerpt.channels
    dataset = _dataset(excerpt, file, "data", list(channels), (len(channels),))
    dataset.attrs.update(
        sfreq=channels[0].sfreq,
        labels=_strings(*(c.name for c in channels)),
        units=_strings(*(c.unit for c in channels)),
        kinds=_strings(*(c.kind for c in channels)),
        bad=[c.bad for c in channels],
    )
    if any(channel.position for channel in channels):
        dataset.attrs["positions"] = positions(channels)
    for at, data in excerpt.blocks(channels):
        dataset[:, at : at + data.shape[1]] = data


def _write_channels(excerpt: Excerpt, file: Any) -> None:
    datasets = {}
    for i, c in enumerate(excerpt.channels):
        datasets[c.name] = dataset = _dataset(excerpt, file, f"channels/{i:05}", [c], ())
        dataset.attrs.update(label=storable(c.name), unit=storable(c.unit), sfreq=c.sfreq)
        dataset.attrs.update(kind=c.kind, bad=c.bad)
        if c.position:
            dataset.attrs["position"] = c.position
    for group in excerpt.by_rate:
        for at, data in excerpt.blocks(group):
            for channel, row in zip(group, data, strict=True):
                own = row[: max(len(datasets[channel.name]) - at, 0)]
                if len(own):
                    datasets[channel.name][at : at + len(own)] = own


def _dataset(
    excerpt: Excerpt, file: Any, name: str, channels: list[Channel], rows: tuple[int, ...]
) -> Any:
    size = excerpt.size(channels)
    # Only a dataset that tracks the order of its attributes may have one above 64 kB.
    create = partial(file.create_dataset, name, (*rows, size), "f8", track_order=True)
    if excerpt.stretches(channels) in ([], [(0, size)]):
        return create()
    # Chunks that are never written take no room, however long the gap.
    chunks = (*(1 for _ in rows), min(_CHUNK, size))
    return create(chunks=chunks, fillvalue=np.nan)


def _strings(*words: str) -> Any:
    import h5py

    return np.array([storable(word) for word in words], h5py.string_dtype())
