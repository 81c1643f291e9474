"""Signals as a MAT file. scipy writes only whole arrays, so `data` is streamed here."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from biotui.export.excerpt import Excerpt
from biotui.export.matrices import positions
from biotui.store.hdf5 import storable, writing

MAX_V5_BYTES = 2**31 - 256
"""A larger variable needs version 7.3, which is HDF5."""
_MATRIX, _UINT32, _INT32, _INT8, _DOUBLE, _DOUBLE_CLASS = 14, 6, 5, 1, 9, 6


def write_mat(excerpt: Excerpt, path: Path) -> None:
    excerpt = excerpt.at_one_rate("a MATLAB matrix has one rate")
    channels, events = excerpt.channels, excerpt.events
    variables: dict[str, Any] = {
        "sfreq": np.array([[channels[0].sfreq]], float),
        "labels": _cell([channel.name for channel in channels]),
        "units": _cell([channel.unit for channel in channels]),
        "kinds": _cell([channel.kind for channel in channels]),
    }
    if excerpt.iso_date:
        variables["start"] = _cell([excerpt.iso_date])
    if any(channel.bad for channel in channels):
        variables["bad"] = np.array([[channel.bad] for channel in channels], float)
    if any(channel.position for channel in channels):
        variables["positions"] = positions(channels)
    if events:
        variables["event_onsets"] = np.array([[event.onset] for event in events], float)
        variables["event_durations"] = np.array([[event.duration] for event in events], float)
        variables["event_labels"] = _cell([event.label for event in events])
    if any(event.channel for event in events):
        variables["event_channels"] = _cell([event.channel or "" for event in events])
    fits = 8 * len(channels) * excerpt.size(channels) <= MAX_V5_BYTES
    (_write_v5 if fits else _write_v73)(excerpt, path, variables)


def _cell(words: list[str]) -> Any:
    return np.array([[storable(word)] for word in words], object)


def _write_v5(excerpt: Excerpt, path: Path, variables: dict[str, Any]) -> None:
    from scipy.io import savemat

    shape = len(excerpt.channels), excerpt.size(excerpt.channels)
    size = 8 * shape[0] * shape[1]
    head = struct.pack("=4I", _UINT32, 8, _DOUBLE_CLASS, 0) + struct.pack("=4I", _INT32, 8, *shape)
    head += struct.pack("=2I8s2I", _INT8, 4, b"data", _DOUBLE, size)
    with open(path, "wb") as file:
        savemat(file, variables)
        file.write(struct.pack("=2I", _MATRIX, len(head) + size) + head)
        for _, data in excerpt.blocks(excerpt.channels, gaps=True):
            file.write(np.ascontiguousarray(data.T).data)  # MATLAB stores column by column.


def _write_v73(excerpt: Excerpt, path: Path, variables: dict[str, Any]) -> None:
    import h5py

    def typed(dataset: Any, matlab_class: str) -> Any:
        dataset.attrs["MATLAB_class"] = np.bytes_(matlab_class)
        return dataset

    def text(file: Any, name: str, word: str) -> Any:
        codes = np.frombuffer(word.encode("utf-16-le"), "<u2")[:, None]
        dataset = file.create_dataset(f"#refs#/{name}", data=codes if word else np.zeros(2, "u8"))
        dataset.attrs["MATLAB_int_decode" if word else "MATLAB_empty"] = 2 if word else 1
        return typed(dataset, "char").ref

    with writing(path, userblock_size=512) as file:
        for name, value in variables.items():
            if value.dtype != object:
                typed(file.create_dataset(name, data=value.T), "double")
                continue
            items = [[text(file, f"{name}{i}", word) for i, word in enumerate(value.flat)]]
            typed(file.create_dataset(name, data=items, dtype=h5py.ref_dtype), "cell")
        shape = excerpt.size(excerpt.channels), len(excerpt.channels)
        dataset = typed(file.create_dataset("data", shape, "f8"), "double")
        for at, data in excerpt.blocks(excerpt.channels, gaps=True):
            dataset[at : at + data.shape[1]] = data.T
    with open(path, "r+b") as stream:
        banner = b"MATLAB 7.3 MAT-file, written by biotui, HDF5 schema 1.00 ."
        stream.write(banner.ljust(116) + bytes(8) + b"\x00\x02IM")
