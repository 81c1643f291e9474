"""The browser's picture: which channels of a `Viewport` are on the page, and at what scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from biotui.draw import lanes, review, sensitivity
from biotui.draw.cells import Cells
from biotui.draw.look import Graphics, Look
from biotui.draw.names import short_labels
from biotui.model.channel import Event
from biotui.model.envelope import Envelope
from biotui.model.recording import Recording
from biotui.tui.viewport import Viewport

_ROOMY = 26
"""Rows that hold eight lanes and the large trace."""


@dataclass(frozen=True)
class Layout:
    gutter: int
    stack: int
    """Rows of the stack with its frame; the focused trace shares its lower edge."""
    indices: tuple[int, ...]
    columns: int
    page: lanes.Layout | None = None


@lru_cache(maxsize=4)
def _labels(names: tuple[str, ...]) -> list[str]:
    return short_labels(names)


def labels_of(rec: Recording, indices: Sequence[int]) -> list[str]:
    labels = _labels(tuple(channel.name for channel in rec.channels))
    return [labels[i] for i in indices]


def lay_out(
    rec: Recording,
    view: Viewport,
    width: int,
    height: int,
    single: bool = True,
    graphics: Graphics | None = None,
) -> Layout:
    """Which channels fit, scrolled so that the focused one is among them.

    A layout made for `graphics` can also be painted in characters, with the same lanes.
    """
    listed, focus = view.listed(rec), view.focused(rec)
    look = Look("blocks" if view.coarse else "braille", graphics=graphics)
    labels = labels_of(rec, listed)
    if view.filled or (len(listed) == 1 and single):
        page = lanes.lay_out(width, height, look, labels, 0)
        return Layout(page.gutter, 0, (focus,), page.columns, page)
    detail = single and view.detail is not False
    page = lanes.lay_out(width, height, look, labels, view.count, detail, view.butterfly)
    # The large trace gives way to more lanes where they are few, and in a picture, which shows each
    # wave well enough.
    yields = graphics or height < _ROOMY
    if yields and view.detail is None and min(page.count / len(listed), page.pitch / 2) < 1:
        page = lanes.lay_out(width, height, look, labels, view.count, False, view.butterfly)
    at, count = listed.index(focus), page.count
    if not view.butterfly:
        if not view.top - 1 <= at <= view.top + count:  # A jump shows the neighbours on both sides.
            view.top = at - count // 2
        view.top = max(min(view.top, at, len(listed) - count), at - count + 1, 0)
    top = 0 if view.butterfly else view.top
    return Layout(page.gutter, page.rows + 2, tuple(listed[top : top + count]), page.columns, page)


def paint_traces(
    cells: Cells,
    rec: Recording,
    view: Viewport,
    layout: Layout,
    data: Envelope,
    events: Sequence[Event] = (),
    final: bool = True,
    single: bool = True,
) -> None:
    """`final` says that `data` is whole, so that a scale may be taken from it for good."""
    assert layout.page
    channels = [rec.channels[i] for i in layout.indices]
    sizes = view.fitted() | view.sensitivities
    if {sensitivity.group_of(channel) for channel in channels} - sizes.keys():
        fitted = sensitivity.fit_sensitivities(channels, data)
        sizes = fitted | sizes
        if final:
            view.fitted().update(fitted | view.fitted())
    cursors = () if view.second is None else (view.second,)
    shown = review.Review(
        channels,
        labels_of(rec, layout.indices),
        sizes,
        layout.indices.index(view.focused(rec)),
        view.statuses,
        events,
        (*cursors, view.time) if single else (),
        view.negative_up,
        view.remove_dc,
        view.butterfly,
        view.steady or sensitivity.group_of(rec.channels[view.focused(rec)]) in view.sensitivities,
    )
    review.draw_review(cells, shown, layout.page, data)


def paint_preview(cells: Cells, rec: Recording, data: Envelope) -> None:
    """The stack alone, for a recording that is not open yet."""
    view = Viewport(data.start, data.span, count=len(data.indices))
    if cells.height >= 5 and view.focused(rec) in data.indices:
        layout = lay_out(rec, view, cells.width, cells.height, single=False)
        if layout.indices == data.indices:
            paint_traces(cells, rec, view, layout, data, single=False)


def preview_envelope(
    rec: Recording, width: int, height: int, graphics: Graphics | None = None
) -> Envelope:
    """The first seconds of the first channels, to be filled and given to `paint_preview`."""
    view = Viewport(span=max(5.0, 50 / max(channel.sfreq for channel in rec.channels)))
    view.fit(rec)
    layout = lay_out(rec, view, width, height, False, graphics)
    return Envelope.empty(layout.indices, 0.0, view.span, max(layout.columns, 2))
