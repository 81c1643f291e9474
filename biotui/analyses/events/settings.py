"""How trials are cut, in both analyses that average them."""

import re
from dataclasses import dataclass
from typing import Any

from biotui.model.errors import BiotuiError
from biotui.model.params import param
from biotui.model.text import parse_time

GROUP = "Events"
AVERAGING = {"evoked": "evoked", "event-power": "power"}
"""The analyses that average trials, and the array that holds each one's average."""
Interval = tuple[float | None, float | None]
"""Seconds from the event. None is the trial's own end."""


def lag_param(help: str, nudge: float | None = None) -> Any:
    return param(None, help, unit="s", low=-3600, high=3600, role="time", nudge=nudge)


@dataclass(frozen=True)
class EpochSettings:
    event: tuple[str, ...] = param(
        (),
        "A label or pattern for each condition, or marks, r-peaks, blinks; else the commonest",
        role="event",
    )
    tmin: float | None = lag_param("Where a trial begins, from its event")
    tmax: float | None = lag_param("Where it ends")
    baseline: tuple[str, ...] = param(
        (), "FROM,TO or none; automatic is up to the event", unit="s", role="limit"
    )
    reject: float | None = param(
        None, "Largest EEG range in a trial; else all are kept", unit="µV", low=0
    )
    reject_mag: float | None = param(None, "The same for magnetometers", unit="fT", low=0)
    reject_grad: float | None = param(None, "The same for gradiometers", unit="fT/cm", low=0)
    delay: float = param(
        0.0, "From a trigger to its stimulus", unit="s", low=-60, high=60, role="time"
    )
    measure_from: float | None = lag_param("The maps measure from here; automatic is 0", 0.05)
    measure_to: float | None = lag_param("Up to here; automatic is tmax", 0.05)
    focus: str | None = param(
        None, "The channel shown first; automatic has the largest effect", role="channel"
    )

    def __post_init__(self) -> None:
        parse_baseline(self.baseline)
        for first, last in (("tmin", "tmax"), ("measure_from", "measure_to")):
            low, high = getattr(self, first), getattr(self, last)
            if low is not None and high is not None and low > high:
                raise BiotuiError(f"{first} ({low:g} s) is after {last} ({high:g} s); swap them")

    @property
    def automatic_baseline(self) -> bool:
        return self.baseline in ((), ("auto",))


def parse_baseline(words: tuple[str, ...]) -> Interval | None:
    """None for no baseline. As in MNE, `none` in place of a time is that end of the trial."""
    parts = re.split(r"\s*(?:,|:|\.\.|\bto\b)\s*|\s+", ",".join(words).strip("() ").lower())
    if parts in ([""], ["auto"]):
        return None, 0.0
    if parts in (["none"], ["off"], ["no"]):
        return None
    try:
        low, high = (None if p in ("", "none", "start", "end") else parse_time(p) for p in parts)
    except ValueError:
        raise BiotuiError(
            f"baseline: {','.join(words)!r} is not two times; write -0.2,0 or none"
        ) from None
    if low is not None and high is not None and low > high:
        raise BiotuiError(f"baseline: {low:g} s is after {high:g} s; swap them")
    return low, high
