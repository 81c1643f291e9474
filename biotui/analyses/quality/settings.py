"""What a user can set about the quality check."""

from dataclasses import dataclass
from typing import Literal

from biotui.model.params import param


@dataclass(frozen=True)
class CheckSettings:
    start: float = param(0.0, "Where to begin", unit="s", low=0, role="time")
    stop: float | None = param(None, "Where to end", unit="s", low=0, role="time")
    channels: tuple[str, ...] = param((), "Check only these channels", role="channel")
    mains: Literal["auto", "50", "60"] = param("auto", "The mains frequency", unit="Hz")
    last: float | None = param(
        None,
        "Check only this much at the end; when following, 10 s by default",
        unit="s",
        low=1,
        role="time",
    )
    expect: tuple[str, ...] = param((), "Expected event counts, as target=80,standard=320")
    stimulus: str | None = param(
        None, "The photodiode or sound channel; by default it goes by its name", role="channel"
    )
