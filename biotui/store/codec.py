"""The model's dataclasses as JSON values and back. Only the listed types can come out of a file."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from biotui.model import figures
from biotui.model.channel import Channel, Event, Run
from biotui.model.recording import Origin
from biotui.model.result import Request
from compute.arrays import Array

TAG = "$type"
_FIGURES = [
    c for c in vars(figures).values() if isinstance(c, type) and dataclasses.is_dataclass(c)
]
_TYPES: dict[str, Any] = {c.__name__: c for c in (Channel, Event, Origin, Request, *_FIGURES)}


def _no_arrays(value: Any) -> Any:
    raise TypeError("an array cannot be stored here")


def encode(value: Any, put: Callable[[Array], str] = _no_arrays) -> Any:
    """`value` for `json.dumps`. `put` stores an array and says where."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, complex):
        return {TAG: "complex", "real": value.real, "imag": value.imag}
    if isinstance(value, np.ndarray):
        return {TAG: "array", "at": put(value)}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Run):
        return {TAG: "Run", **{name: int(n) for name, n in value._asdict().items()}}
    if isinstance(value, Event):  # Without its empty extras, which would change a study's stamps.
        return {TAG: "Event", **encode(value.to_dict())}
    if isinstance(value, list | tuple | range):
        return [encode(item, put) for item in value]
    if isinstance(value, Mapping):
        if TAG in value or not all(isinstance(key, str) for key in value):
            return {TAG: "pairs", "items": encode(list(value.items()), put)}
        return {key: encode(item, put) for key, item in value.items()}
    if (name := type(value).__name__) not in _TYPES:
        raise TypeError(f"a {name} cannot be stored")
    own = {f.name: encode(getattr(value, f.name), put) for f in dataclasses.fields(value)}
    return {TAG: name, **own}


def decode(value: Any, get: Callable[[str], Array] = _no_arrays, sequence: type = tuple) -> Any:
    """What `encode` was given. A field that has since been added takes its default."""
    if isinstance(value, list):
        return sequence(decode(item, get, sequence) for item in value)
    if not isinstance(value, dict):
        return value
    own = {key: decode(item, get, sequence) for key, item in value.items() if key != TAG}
    match value.get(TAG):
        case None:
            return own
        case "array":
            return get(own["at"])
        case "complex":
            return complex(own["real"], own["imag"])
        case "pairs":
            return dict(own["items"])
        case "Run":
            return Run(**own)
    cls = _TYPES[value[TAG]]
    return cls(**{f.name: own[f.name] for f in dataclasses.fields(cls) if f.name in own})
