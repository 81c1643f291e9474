"""The few shapes in which results are shown. Each is drawn, stored and exported in one place.

Figures hold plain data (numbers, strings, arrays, tuples, mappings and each other), so that a
stored result looks the same when it is opened again. Axis labels name their unit in brackets, as in
"Frequency (Hz)"; the label `TIME` makes an axis the recording's time, which leads to the trace.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from compute.arrays import Array

TIME = "Time (s)"


@dataclass(frozen=True)
class Link:
    """Where a key leads: to a step added to the recording, else an analysis, else the trace."""

    label: str
    channels: tuple[str, ...] = ()
    start: float | None = None
    stop: float | None = None
    analysis: str = ""
    params: Mapping[str, Any] = field(default_factory=dict)
    step: str = ""


@dataclass(frozen=True)
class Marker:
    """A labelled place on an axis; a range when it has an `end`."""

    at: float
    label: str = ""
    end: float | None = None


@dataclass(frozen=True, eq=False)
class Series:
    x: Array
    y: Array
    """NaN breaks a line."""
    label: str = ""
    style: Literal["line", "dots", "bars", "steps", "faint"] = "line"
    """A faint line is one of a crowd behind the others, without a colour or a key of its own."""
    error: Array | None = None
    """Half the width of a band around a line, such as the standard error."""


@dataclass(frozen=True, eq=False)
class Curve:
    title: str
    series: tuple[Series, ...]
    xlabel: str
    ylabel: str
    logx: bool = False
    logy: bool = False
    markers: tuple[Marker, ...] = ()
    """On the x axis."""
    levels: tuple[Marker, ...] = ()
    """On the y axis."""
    xticks: tuple[Marker, ...] = ()
    yticks: tuple[Marker, ...] = ()
    """Named ticks, such as sleep stages, in place of numbers."""
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Image:
    title: str
    values: Array
    """Rows follow `y`, columns follow `x`. NaN is left blank."""
    x: Array
    y: Array
    """Ascending cell centres. Cells are drawn equally large, so any spacing gives its own scale."""
    xlabel: str
    ylabel: str
    unit: str = ""
    signed: bool = False
    log: bool = False
    limits: tuple[float, float] | None = None
    contours: bool = False
    """Contour lines in place of filled cells."""
    overlays: tuple[Series, ...] = ()
    """Lines (a cone of influence) or dots (peaks) on top."""
    names: tuple[str, ...] = ()
    """For a square matrix: what the rows and columns are called."""
    rows: tuple[str, ...] = ()
    """What the rows alone are called. Named rows run from the top down."""
    surface: bool = False
    """A landscape that turns, with the values as its height."""


@dataclass(frozen=True, eq=False)
class Points:
    """A state space. In three dimensions it turns."""

    title: str
    coordinates: Array
    """Points x 2 or points x 3."""
    labels: tuple[str, ...]
    connect: bool = False
    limits: tuple[float, float] | None = None
    """Of every axis, so that the sizes of several can be compared."""


@dataclass(frozen=True, eq=False)
class Head:
    """One value for each of the result's channels, on the head (or as bars, without positions)."""

    title: str
    values: Array
    unit: str = ""
    """May hold `{unit}` or `{unit2}`, as in `Map`."""
    signed: bool = False
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Heads:
    """A row or a grid of small heads, such as latencies or components."""

    title: str
    values: Array
    """Heads x the result's channels."""
    labels: tuple[str, ...]
    unit: str = ""
    signed: bool = False
    limits: tuple[float, float] | None = None
    shared: bool = True
    """Whether they share a colour bar; otherwise each is on its own scale."""
    notes: tuple[str, ...] = ()
    """Empty, or a second line for each caption."""
    flagged: tuple[int, ...] = ()
    """The heads whose captions stand out."""
    links: tuple[Link, ...] = ()
    """Empty, or one for each head."""
    together: int = 1
    """So many heads in turn belong together, and are not parted by the end of a row."""


@dataclass(frozen=True, eq=False)
class Butterfly:
    """The channels of a kind overlaid, beside a head of their values at the cursor."""

    title: str
    values: Array
    """The result's channels x samples."""
    x: Array
    xlabel: str
    unit: str = "{unit}"
    markers: tuple[Marker, ...] = ()
    at: float | None = None
    """The head's place without a cursor; None for the peak of the global field power."""


@dataclass(frozen=True)
class MapView:
    """One of the result's maps as a channel x time picture."""

    title: str
    map: str
    markers: tuple[Marker, ...] = ()


@dataclass(frozen=True)
class TableView:
    """One of the result's tables."""

    title: str
    table: str
    columns: tuple[str, ...] = ()
    """Empty for all."""
    links: tuple[Link, ...] = ()
    """Empty, or one for each row."""


@dataclass(frozen=True, eq=False)
class Traces:
    """Signals stacked on one time axis, each on its own scale: components, wavelet levels."""

    title: str
    values: Array
    """Traces x samples."""
    names: tuple[str, ...]
    sfreq: float
    start: float = 0.0


Figure = Curve | Image | Points | Head | Heads | Butterfly | MapView | TableView | Traces


@dataclass(frozen=True)
class Page:
    """Figures that belong on one screen. Up to four read well at 80x24; any can fill the screen."""

    title: str
    figures: tuple[Figure, ...]
    columns: int = 0
    """Zero lets the screen choose; one stacks the figures, for a shared time axis."""
    note: str = ""
    """The finding, in a line."""
    links: tuple[Link, ...] = ()
    """Offered on the keys 1 to 9."""
    knob: str = ""
    """The parameter that keys move first on this page."""
    rows: tuple[int, ...] = ()
    """How many figures stand in each row, where `columns` cannot say it."""
    channel: int | None = None
    """Which of the result's channels is shown. On such a page the `y` and `error` of a series and
    the `values` of an image may have one more axis in front, for the channels."""
