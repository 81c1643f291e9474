"""How an analysis is declared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from biotui.analyses.job import Job, Window
from biotui.model.figures import Figure
from biotui.model.result import Result
from compute.arrays import Array

P = TypeVar("P")


@dataclass(frozen=True)
class Measure:
    """One map that an analysis makes."""

    name: str
    label: str
    unit: str = ""
    """May hold `{unit}` (the channel's) or `{unit2}` (its square)."""
    signed: bool = False


@dataclass(frozen=True)
class Analysis(Generic[P]):
    """One analysis: its form, flags, Python call, recipe entry and reference page come from this.

    A map gives `maps` with `measure` or `measure_rows`; anything else gives `finish`; some give
    both. These functions raise `compute.undefined.Undefined` where there is no value, and
    `BiotuiError` for parameters that do not fit. They import their kernels when called, so that
    listing the analyses stays quick.
    """

    name: str
    purpose: str
    """What it is for, in one line of at most 56 characters."""
    group: str
    params: type[P]
    """A frozen dataclass of `param` fields."""
    maps: tuple[Measure, ...] | Callable[[P], tuple[Measure, ...]] = ()
    measure: Callable[[Window, P], Mapping[str, float | Exception]] | None = None
    """The maps' values for one window without gaps or NaN. One value may be an `Undefined`."""
    measure_rows: Callable[[Array, float, P], Mapping[str, Array]] | None = None
    """The same for windows x samples and their rate at once, for cheap measures."""
    detail: Callable[[Window, P], Sequence[Figure]] | None = None
    """The curve or fit behind one cell of a map."""
    finish: Callable[[Job[P], Result], Result] | None = None
    """Adds summary, tables, arrays and pages to the result, after any maps are filled."""
    prepare: Callable[[P], Sequence[str]] | None = None
    """Steps that the analysis itself needs first, such as `resample:128`."""
    kinds: tuple[str, ...] = ()
    """With no channels named, use those of these kinds if there are any."""
    n_channels: int | None = None
    """Works on just so many channels: the first of those chosen, or the app's focused one on."""
    skip_bad: bool = False
    """With no channels named, leave out the bad ones."""
    window: float = 60.0
    default_samples: int = 256
    """The default window is `window` seconds, but no fewer samples than this. A span of less than
    two such windows is one window."""
    step: float | None = None
    """The default shift, where it is not the window."""
    segmented: bool = False
    """Makes no map, but takes the request's window as the length of its segments."""
    fine_window: float | None = None
    """The app's form proposes windows down to this many seconds, for a map with more columns."""
    view_span: float | None = None
    """The app's form proposes this many seconds from the browser's position, not everything."""
    corrects: tuple[str, str] | None = None
    """Two parameters that list times to add to and remove from `Result.events`, set by key."""

    @property
    def unused(self) -> tuple[str, ...]:
        """The shared parameters that mean nothing to it."""
        if self.maps:
            return ()
        return ("step",) if self.segmented else ("window", "step")

    def measures(self, params: P) -> tuple[Measure, ...]:
        return self.maps(params) if callable(self.maps) else self.maps
