"""The events, marks and artefacts of a recording, in a list that can be searched."""

from bisect import bisect_left

from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.text import clock, length
from biotui.tui.base.dialogs import Picker
from biotui.tui.base.recording import point_at
from biotui.tui.workspace import Workspace


def list_events(space: Workspace) -> Picker:
    found = space.artefacts
    events = sorted([*space.timeline.events, *found.events], key=lambda event: event.onset)
    if not events:
        raise BiotuiError(f"{space.rec.name} has no events or marks")
    width = len(clock(events[-1].onset, 3))

    def channels(event: Event) -> tuple[str, ...]:
        return (event.channel,) if event.channel else found.channels.get(event, ())

    def about(event: Event) -> str:
        lasting, names = length(event.duration) if event.duration else "", channels(event)
        where = ",".join(names) if len(names) < 4 else f"{len(names)} channels"
        return f"{clock(event.onset, 3):>{width}} {lasting:>9}  {event.origin:8} {where}".rstrip()

    def go(i: int) -> None:
        point_at(space, channels(events[i]), events[i].onset, events[i].onset + events[i].duration)
        if not getattr(space.app.screen, "shows_traces", False):
            space.app.show("browser", space)

    at = bisect_left(events, space.view.time - 1e-6, key=lambda event: event.onset)
    items = [(event.label, about(event)) for event in events]
    return Picker("Events and marks", items, go, min(at, len(events) - 1))


SCREEN = list_events
