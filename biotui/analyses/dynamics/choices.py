"""The choices along the chain of attractor reconstruction, and what follows from them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from biotui.analyses.job import Job
from biotui.model.params import param
from biotui.model.result import Result
from compute.undefined import Undefined

if TYPE_CHECKING:
    from compute.dynamics.dimension import CorrelationSums, Plateau
    from compute.dynamics.lyapunov import Separation

_RADIUS: dict[str, Any] = {"unit": "SD", "low": 0.001, "high": 2, "nudge": -1.26}
SLOPE_M, SLOPE_RANGE = 3, (0.5, 1.0)
"""Where the slope is read without a plateau. Even 256 samples have pairs there."""


@dataclass(frozen=True)
class Spacing:
    delay: int | None = param(
        None,
        "By default the first minimum of mutual information",
        unit="samples",
        low=1,
        high=10_000,
        nudge=1,
    )
    theiler_window: int | None = param(
        None,
        "Closer times are not compared; by default 4 delays or more",
        unit="samples",
        low=0,
        high=25_000,
        nudge=4,
    )


@dataclass(frozen=True)
class Zone(Spacing):
    zone_low: float | None = param(None, "Smallest radius of the scaling zone", **_RADIUS)
    zone_high: float | None = param(None, "Largest radius of the scaling zone", **_RADIUS)


@dataclass(frozen=True)
class Fit(Spacing):
    dimension: int | None = param(
        None, "Of the embedding; by default from false neighbours", low=1, high=10, nudge=1
    )
    fit_start: float | None = param(
        None, "Where the fit of the exponent begins", unit="delays", low=0, high=40, nudge=1
    )
    fit_stop: float | None = param(
        None, "Where the fit of the exponent ends", unit="delays", low=0, high=40, nudge=1
    )
    average: Literal["median", "mean"] = param(
        "median", "Over the pairs of neighbours; Rosenstein took the mean"
    )


def scaling_zone(
    sums: "CorrelationSums", params: Zone
) -> tuple[tuple[float, float], "Plateau | Undefined"]:
    """The radii to read slopes at, and the plateau there or why there is none."""
    from compute.dynamics.dimension import snapped

    def search(zone: tuple[float, float] | None) -> "Plateau | Undefined":
        try:
            return sums.plateau(zone)
        except Undefined as reason:
            return reason

    found = search(None)
    low, high = SLOPE_RANGE if isinstance(found, Undefined) else found.zone
    if params.zone_low is None and params.zone_high is None:
        return (low, high), found
    zone = snapped(params.zone_low or low, params.zone_high or high)
    return zone, found if zone == getattr(found, "zone", None) else search(zone)


def fit_range(found: "Separation", params: Fit) -> tuple[int, int]:
    """The first and last sample of the fit: the user's ends, and automatic ones for the rest."""
    start, stop = params.fit_start, params.fit_stop
    last = found.bend() if stop is None else round(stop * found.delay)
    last = min(max(last, 1), len(found.curve) - 1)
    first = found.transient(last) if start is None else round(start * found.delay)
    return min(first, last - 1), last


def note_long_windows(job: Job[Any], result: Result) -> Result:
    from compute.dynamics.reconstruction import MOST_SAMPLES

    if job.window * max(channel.sfreq for channel in job.channels) > MOST_SAMPLES + 1:
        job.warn(
            f"only the first {MOST_SAMPLES:,} samples of each window are used; "
            "choose a shorter --window, or resample"
        )
    return result
