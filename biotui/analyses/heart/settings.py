"""How beats are found and corrected, in both analyses that use them."""

from dataclasses import dataclass
from typing import Literal

from biotui.model.params import param

CORRECTIONS = "add_beats", "remove_beats"


@dataclass(frozen=True)
class BeatSettings:
    polarity: Literal["auto", "up", "down"] = param("auto", "Which way the R wave points")
    ectopic: float = param(
        20.0, "Exclude beats so much earlier than usual; 0 keeps all", unit="%", low=0, high=90
    )
    add_beats: tuple[float, ...] = param((), "Beats to add", unit="s", low=0, role="time")
    remove_beats: tuple[float, ...] = param((), "Beats to remove", unit="s", low=0, role="time")
    rhythm: Literal["steady", "any"] = param(
        "steady", "Whether variability is also taken from paced or irregular rhythms"
    )
