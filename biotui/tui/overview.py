"""The whole recording in one row, above the traces."""

from functools import lru_cache

import numpy as np

from biotui.draw.axis import Axis
from biotui.draw.cells import RED, REVERSE, YELLOW, Cells
from biotui.draw.traces import draw_overview, run_times
from biotui.model.channel import Channel
from biotui.tui.timeline import Artefacts, Timeline
from compute.arrays import Array

_MUCH = 0.5
"""The share of a cell's time from which its artefacts are drawn dense."""


@lru_cache(maxsize=8)
def _cover(events: Timeline, duration: float, width: int) -> Array:
    return events.cover(duration, width)


def paint_overview(
    strip: Cells, duration: float, view: Axis, lead: Channel, events: Timeline, found: Artefacts
) -> None:
    """Artefacts are denser where they take more of the time; bad spans and marks lie over them."""
    if not (strip.width and strip.height and duration):
        return
    draw_overview(strip, duration, view, run_times(lead.runs, lead.sfreq), events.onsets, (), ())
    outside = strip.inks[0, :, 2] & REVERSE == 0
    layers = ((found.widespread, "", YELLOW), (found.spans, "!", RED), (events.marks, "━", RED))
    for timeline, char, ink in layers:
        at = (shares := _cover(timeline, duration, strip.width)) > 0
        strip.codes[0, at] = ord(char) if char else np.where(shares[at] < _MUCH, ord("~"), ord("░"))
        strip.inks[0, at & outside] = ink
