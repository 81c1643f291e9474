"""A file of annotations by itself, as a recording without channels."""

from biotui.formats.declaration import Opening
from biotui.formats.events import read_events
from biotui.model.recording import ArraySource, Recording


def read(opening: Opening) -> Recording:
    empty = Recording((), ArraySource([]), format="Annotations")
    return empty.with_events(read_events(opening, empty))
