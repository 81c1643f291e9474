"""What an analysis returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from biotui.model.channel import Channel, Event
from biotui.model.figures import Page
from biotui.model.recording import Origin
from biotui.model.units import squared_unit
from biotui.version import __version__
from compute.arrays import Array

Row = Mapping[str, Any]


def unit_for(template: str, channel: Channel) -> str:
    """Fill `{unit}` and `{unit2}` (its square) with the channel's unit."""
    if "{unit" in template and not channel.unit:
        return ""
    return template.replace("{unit2}", squared_unit(channel.unit)).replace("{unit}", channel.unit)


@dataclass(frozen=True, eq=False)
class Map:
    """A value for each channel and window; NaN where it is undefined."""

    values: Array
    label: str
    unit: str = ""
    """May hold `{unit}` or `{unit2}`, since channels differ in unit."""
    signed: bool = False


@dataclass(frozen=True)
class Request:
    """What was asked for. With an `Origin`, enough to make a result again."""

    analysis: str
    channels: tuple[str, ...] | None = None
    start: float | None = None
    stop: float | None = None
    window: float | None = None
    step: float | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    bad_spans: str = "skip"


@dataclass(frozen=True, eq=False)
class Result:
    """Numbers, the pages that show them, and where they came from."""

    request: Request
    channels: tuple[Channel, ...] = field(repr=False)
    params: Mapping[str, Any] = field(default_factory=dict)
    """Every parameter's value, defaults and seed included."""
    times: Array = field(default_factory=lambda: np.empty(0), repr=False)
    """Window starts in seconds."""
    window: float = 0.0
    maps: Mapping[str, Map] = field(default_factory=dict, repr=False)
    summary: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """Findings. A key named like an automatic parameter holds the value chosen for it."""
    tables: Mapping[str, Sequence[Row]] = field(default_factory=dict, repr=False)
    arrays: Mapping[str, Array] = field(default_factory=dict, repr=False)
    pages: tuple[Page, ...] = field(default=(), repr=False)
    events: tuple[Event, ...] = field(default=(), repr=False)
    """To be shown on the trace, such as heartbeats."""
    warnings: tuple[str, ...] = ()
    faces: tuple[tuple[str, str, str], ...] = field(default=(), repr=False)
    origin: Origin = field(default_factory=Origin)
    command: str = ""
    version: str = __version__
    left_out: Mapping[str, float] = field(default_factory=dict, repr=False)
    """How many bad `spans` were skipped, their `seconds`, and their `share` of the data."""

    @property
    def analysis(self) -> str:
        return self.request.analysis

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON values: an undefined number is None."""
        return jsonable(
            {
                "analysis": self.analysis,
                "params": self.params,
                "channels": [channel.name for channel in self.channels],
                "times": self.times,
                "window": self.window,
                "maps": {name: m.values for name, m in self.maps.items()},
                "units": {
                    name: [unit_for(m.unit, channel) for channel in self.channels]
                    for name, m in self.maps.items()
                },
                "summary": self.summary,
                "tables": self.tables,
                "arrays": self.arrays,
                "warnings": self.warnings,
                "left_out": self.left_out,
                "files": self.origin.paths,
                "options": self.origin.options,
                "steps": self.origin.steps,
                "command": self.command,
                "version": self.version,
            }
        )


def jsonable(value: Any) -> Any:
    """`value` in plain Python types, with None for NaN and infinity."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        finite = np.isfinite(value)
        return value.tolist() if finite.all() else np.where(finite, value, np.array(None)).tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
