"""A result as an HDF5 file; docs/stored-formats.md gives the layout."""

import dataclasses
import json
from typing import Any

import numpy as np

from biotui.model.atomic import PathLike, atomic_write
from biotui.model.result import Map, Result, unit_for
from biotui.store.codec import decode, encode
from biotui.store.hdf5 import reading, storable, writing
from biotui.store.migration import keeping_bad_spans
from compute.arrays import Array

FORMAT_VERSION = 2
_READABLE = ("summary", "tables")
"""Fields with a JSON dataset of their own, for other programs."""


def save_result(result: Result, path: PathLike, overwrite: bool = False) -> None:
    with atomic_write(path, overwrite) as draft, writing(draft) as file:
        write_result(file, result)


def load_result(path: PathLike) -> Result:
    with reading(path, "result", FORMAT_VERSION) as file:
        result = read_result(file)
        if "left_out" in json.loads(file["description"][()]):
            return result
    request, origin, command = keeping_bad_spans(result.request, result.origin, result.command)
    return dataclasses.replace(result, request=request, origin=origin, command=command)


def write_result(group: Any, result: Result) -> None:
    """Fill an empty HDF5 group."""
    group.attrs.update(format="biotui-result", format_version=FORMAT_VERSION, window=result.window)
    for name in ("analysis", "command", "version"):
        group.attrs[name] = storable(getattr(result, name))
    places: dict[int, str] = {}

    def put(array: Array, place: str = "") -> str:
        if not place and id(array) in places:
            return places[id(array)]
        place = place or f"figures/{len(places)}"
        group[place] = _plain(array)
        places.setdefault(id(array), place)
        return place

    put(result.times, "times")
    group["channels"] = _plain(np.array([c.name for c in result.channels], str))
    maps = {}
    for name, m in result.maps.items():
        at = put(m.values, f"maps/{_escaped(name)}")
        units = [storable(unit_for(m.unit, channel)) for channel in result.channels]
        group[at].attrs["label"] = storable(m.label)
        group[at].attrs["unit"] = units[0] if len(set(units)) == 1 else storable(m.unit)
        maps[name] = encode(vars(m), put)
    for name, array in result.arrays.items():
        if isinstance(array, np.ndarray):
            put(array, f"arrays/{_escaped(name)}")
    rest = {k: encode(v, put) for k, v in vars(result).items() if k != "maps"} | {"maps": maps}
    for name in _READABLE:
        group[name] = json.dumps(rest.pop(name))
    group["description"] = json.dumps(rest)


def read_result(group: Any, brief: bool = False) -> Result:
    """With `brief`, only the maps and the summary of its numbers."""

    def get(place: str) -> Array:
        dataset = group[place]
        return np.array(dataset.asstr()[()], str) if dataset.dtype == object else dataset[...]

    left_out = ("pages", "arrays", "events", "tables") if brief else ()
    stored = json.loads(group["description"][()])
    fields = {name: decode(value, get) for name, value in stored.items() if name not in left_out}
    fields["maps"] = {name: _known(Map, own) for name, own in fields["maps"].items()}
    for name in set(_READABLE).difference(left_out):
        fields[name] = decode(json.loads(group[name][()]), get, list)
    result: Result = _known(Result, fields)
    return result


def _known(cls: Any, values: dict[str, Any]) -> Any:
    return cls(**{f.name: values[f.name] for f in dataclasses.fields(cls) if f.name in values})


def _plain(array: Array) -> Array:
    import h5py

    if array.dtype.kind not in "UO":
        return array
    words = [storable(str(item)) for item in array.flat]
    return np.array(words, h5py.string_dtype()).reshape(array.shape)


def _escaped(name: str) -> str:
    """A slash would begin a group, and a lone dot is the group itself."""
    word = storable(name).replace("%", "%25").replace("/", "%2F")
    return {"": "%", ".": "%2E"}.get(word, word)
