"""What another package needs to add an analysis or a format. These names are public.

Entry points in the groups `biotui.analyses` and `biotui.formats` name an `Analysis` or a `Format`.
"""

from biotui.analyses.declaration import Analysis, Measure
from biotui.analyses.job import Job, Window
from biotui.formats import Format, Opening
from biotui.model.channel import Channel, Event
from biotui.model.errors import BiotuiError, MissingOptions
from biotui.model.figures import (
    TIME,
    Curve,
    Head,
    Image,
    Link,
    MapView,
    Marker,
    Page,
    Points,
    Series,
    TableView,
    Traces,
)
from biotui.model.params import NoParams, param
from biotui.model.recording import Piece, Recording, from_arrays
from biotui.model.result import Result
from compute.undefined import Undefined

__all__ = [
    "TIME",
    "Analysis",
    "BiotuiError",
    "Channel",
    "Curve",
    "Event",
    "Format",
    "Head",
    "Image",
    "Job",
    "Link",
    "MapView",
    "Marker",
    "Measure",
    "MissingOptions",
    "NoParams",
    "Opening",
    "Page",
    "Piece",
    "Points",
    "Recording",
    "Result",
    "Series",
    "TableView",
    "Traces",
    "Undefined",
    "Window",
    "from_arrays",
    "param",
]
