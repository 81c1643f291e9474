"""Reading files. Each format is one module that gives a `Recording`; `registry` lists them."""

from biotui.formats.declaration import Format, Opening
from biotui.formats.growth import can_follow, refresh
from biotui.formats.opening import complete_events, open_recording
from biotui.formats.options import LoadOptions
from biotui.formats.overrides import with_kinds
from biotui.formats.registry import looks_readable
from biotui.formats.triggers import read_triggers

__all__ = [
    "Format",
    "LoadOptions",
    "Opening",
    "can_follow",
    "complete_events",
    "looks_readable",
    "open_recording",
    "read_triggers",
    "refresh",
    "with_kinds",
]
