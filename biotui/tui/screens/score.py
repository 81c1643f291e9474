"""Scoring a night, page by page."""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple

import numpy as np
from textual.app import ComposeResult

from biotui.draw.cells import (
    ACCENT,
    CYAN,
    DIM,
    FAINT,
    GREEN,
    MAGENTA,
    REVERSE,
    STRONG,
    YELLOW,
    Cells,
    Ink,
    Span,
)
from biotui.draw.sensitivity import group_of
from biotui.model.channel import Event
from biotui.model.errors import BiotuiError
from biotui.model.hypnogram import (
    AASM,
    EPOCH,
    authority,
    page_edges,
    page_stages,
    read_stages,
    stage_label,
    stage_of,
)
from biotui.model.progress import Progress
from biotui.model.text import clock, count
from biotui.model.units import split_unit
from biotui.tui.acting import Hints, when
from biotui.tui.base.browsing import Browsing
from biotui.tui.timeline import Timeline
from biotui.tui.widgets.plot import Plot
from biotui.tui.workspace import Workspace
from compute.arrays import Array

_KEYS = {"w": "W", "0": "W", "1": "1", "2": "2", "3": "3", "r": "R", "4": "R", "5": "R"}
_LEVELS = "WR123"
_INKS = dict(zip(_LEVELS, (YELLOW, MAGENTA, CYAN, GREEN, Ink(12)), strict=True))
_BARS = dict(zip(_LEVELS, "█▆▅▃▁", strict=True))
_SCORERS = ("model-labelled", "from the file", "yours")
"""By `authority`."""
_DIVISION = 150e-6
"""Volts, unless the user has set a sensitivity."""
_DOUBTFUL = 0.6
"""The model's confidence under which a page is worth a look."""


class _Night(NamedTuple):
    """One entry for each page."""

    names: Array
    authorities: Array
    """Of whoever gave the stage; -1 where nobody has."""
    confidence: Array


class ScoreScreen(Browsing):
    heading, single = "Score", True
    DEFAULT_CSS = "ScoreScreen #night { height: 2; }"
    labels: ClassVar = {
        **Browsing.labels,
        "left": "Previous page",
        "right": "Next page (w 1 2 3 r score this one)",
        "far_left": "Back ten pages",
        "far_right": "On ten pages",
        "next_event": "Next unscored or doubtful page",
        "previous_event": "Previous unscored or doubtful page",
        "delete": "Remove your stage from this page",
        "undo": "Undo the last scoring",
        "accept": "Keep the model's stages as marks",
        "export": "Export the hypnogram",
    }

    def __init__(self, space: Workspace) -> None:
        if space.rec.duration < EPOCH:
            raise BiotuiError(f"The recording is shorter than one page of {EPOCH:g} s")
        super().__init__(space)
        self.night_plot = Plot(self._paint_night, id="night")
        self._span_before, self._heights_before = self.view.span, self.view.heights
        self._known: tuple[Any, Any, _Night] | None = None
        self._others: tuple[Timeline | None, Timeline] = None, Timeline(())
        self._changes: list[tuple[int, list[Event], list[Event]]] = []
        """For undoing: the page, what was added and what was removed."""
        self._turn_to(self.page)
        self._hold_the_scale()

    def _hold_the_scale(self) -> None:
        """Stages are told by amplitude too, so all pages of all nights get the same scale."""
        self.view.steady, self.view.heights = True, {}
        for channel in self.space.rec.channels:
            factor, base = split_unit(channel.unit) or (1.0, "")
            if channel.kind in ("eeg", "eog") and base == "V":
                self.view.fitted()[group_of(channel)] = float(f"{_DIVISION / factor:.6g}")

    @property
    def edges(self) -> Array:
        return page_edges(0.0, self.space.source.duration)

    @property
    def page(self) -> int:
        return min(int(self.view.time / EPOCH), len(self.edges) - 2)

    @property
    def proposed(self) -> list[Event]:
        """The stages of the model's result that is on the traces."""
        events = self.space.overlay.events if self.space.overlay else ()
        return [event for event in events if stage_of(event) and not authority(event)]

    @property
    def night(self) -> _Night:
        source, overlay = self.space.source, self.space.overlay
        if self._known and self._known[0] is source and self._known[1] is overlay:
            return self._known[2]
        edges, events = self.edges, [*source.events, *self.proposed]
        names, authorities = np.full(len(edges) - 1, "?"), np.full(len(edges) - 1, -1)
        for rank in range(len(_SCORERS)):
            own = read_stages([e for e in events if authority(e) == rank], 0, source.duration)
            given = page_stages(own, edges)
            names, authorities[given != "?"] = np.where(given != "?", given, names), rank
        confidence = np.full(len(names), np.nan)
        if overlay and "confidence" in overlay.arrays:
            pages = np.round(overlay.arrays["times"] / EPOCH).astype(int)
            confidence[pages[pages < len(names)]] = overlay.arrays["confidence"][pages < len(names)]
        self._known = (
            source,
            overlay,
            _Night(np.where(names == "4", "3", names), authorities, confidence),
        )
        return self._known[2]

    @property
    def events(self) -> Timeline:
        """Without the stages, which the headline and the hypnogram show."""
        every = super().events
        if self._others[0] is not every:
            self._others = every, Timeline(e for e in every.events if not stage_of(e))
        return self._others[1]

    def body(self) -> ComposeResult:
        yield self.plot
        yield self.night_plot

    def sync(self) -> None:
        self.night_plot.styles.height = 1 + (len(_LEVELS) if self.app.size.height >= 36 else 1)
        if self.view.span == EPOCH and not self.begun:
            time, self.view.start = self.view.time, self.page * EPOCH
            self.view.cursor = min((time - self.view.start) / EPOCH, 0.999)
        super().sync()

    def headline(self) -> list[Span]:
        page, night = self.page, self.night
        stage = AASM.get(night.names[page], "unscored")
        whose = f" {_SCORERS[night.authorities[page]]}" if night.authorities[page] >= 0 else ""
        if night.authorities[page] == 0 and np.isfinite(night.confidence[page]):
            whose += f", {night.confidence[page]:.0%} sure"
        place = f"Page {page + 1} of {len(night.names)}  "
        return [(place, STRONG), (stage, _INKS.get(night.names[page], DIM)), (whose, DIM)]

    def badges(self) -> list[Span]:
        night = self.night
        scored = f"{(night.authorities > 0).sum()} scored, {(night.authorities == 2).sum()} by you"
        return [(scored, DIM)]

    def hints(self) -> Hints:
        if self.begun:
            return super().hints()
        return [
            ("back", "back"),
            ("left right", "page"),
            ("next_event", "to do"),
            ("undo", "undo"),
            *when(self.proposed, ("accept", "keep the model's")),
            ("export", "export"),
            ("increase decrease", "gain"),
            ("delete", "unscore"),
            ("pick", "channels"),
            ("go_to", "go to"),
        ]

    def _paint_night(self, cells: Cells) -> None:
        night, page = self.night, self.page
        left = 0
        for key, name in zip("w123r", "W123R", strict=True):
            left = cells.write(
                cells.write(left, 0, key, ACCENT), 0, f" {AASM[name]}  ", _INKS[name]
            )
        reach = (cells.width - left - 3) // 4
        for i in range(max(page - reach, 0), min(page + reach + 1, len(night.names))):
            ink = _INKS.get(night.names[i], DIM)
            style = REVERSE if i == page else FAINT if night.authorities[i] < 1 else 0
            letter = night.names[i].replace("?", "·")
            cells.write(
                left + 2 * (i - page + reach) + 1, 0, letter, ink._replace(attributes=style)
            )
        self._paint_hypnogram(cells.rows(1))

    def _paint_hypnogram(self, cells: Cells) -> None:
        """Each column shows its commonest stage: on its own row, or as a bar's height in one."""
        names, tall = self.night.names, cells.height >= len(_LEVELS)
        for y, name in enumerate(_LEVELS if tall else ""):
            cells.write(0, y, AASM[name].rjust(3), DIM)
        width = cells.width - 4 * tall
        here = (2 * self.page + 1) * width // (2 * len(names))
        for x in range(width):
            first = x * len(names) // width
            own = names[first : max((x + 1) * len(names) // width, first + 1)].tolist()
            name = names[self.page] if x == here else max(own, key=own.count)
            ink = _INKS.get(name, DIM)
            if not tall:
                cells.write(x, 0, *(("┃", ACCENT) if x == here else (_BARS.get(name, "·"), ink)))
                continue
            for y, level in enumerate(_LEVELS):
                if level == name or level in own:
                    cells.write(4 + x, y, "█" if level == name else "▪", _INKS[level])
                elif x == here:
                    cells.write(4 + x, y, "│", ACCENT)

    def _turn_to(self, page: int) -> None:
        page = min(max(page, 0), len(self.edges) - 2)
        self.view.span, self.view.cursor, self.view.at_edge = EPOCH, 0.5, False
        self.view.start = page * EPOCH

    def _scroll(self, windows: float) -> None:
        if self.begun:
            super()._scroll(windows)
        else:
            self._turn_to(self.page + int(np.sign(windows)) * (10 if abs(windows) >= 1 else 1))

    def _yours(self, page: int) -> list[Event]:
        """The user's stages that lie within a page."""
        return [
            event
            for event in self.space.marks.events
            if page * EPOCH <= event.onset <= (page + 1) * EPOCH - (event.duration or 1e-6)
            if stage_of(event) and authority(event)
        ]

    def _change(self, add: list[Event], remove: list[Event]) -> None:
        self.space.change_marks(add, remove)
        self._changes.append((self.page, add, remove))

    def take_key(self, key: str) -> bool:
        if key not in _KEYS or self.begun:
            return False
        page = self.page
        mark = Event(page * EPOCH, EPOCH, stage_label(_KEYS[key]), origin="mark")
        self._change([mark], self._yours(page))
        self._turn_to(page + 1)
        if self.page == page:
            self.app.say(f"That was the last page; {self.app.key_of('export')} exports the stages")
        return True

    def action_delete(self) -> None:
        if own := self._yours(self.page):
            self._change([], own)
        else:
            self.app.warn("You have not scored this page")

    def action_undo(self) -> None:
        if not self._changes:
            self.app.warn("No scoring to undo")
            return
        page, added, removed = self._changes.pop()
        self.space.change_marks(removed, added)
        self._turn_to(page)

    def action_accept(self) -> None:
        if not self.proposed:
            self.app.warn("The model has proposed no stages; run sleep-stages first")
            return
        earlier = [e for e in self.space.marks.events if stage_of(e) and not authority(e)]
        self._change(self.proposed, earlier)
        self.app.say("Kept as model-labelled marks; yours and the file's still come first")

    def _go_to_event(self, direction: int) -> None:
        night = self.night
        doubtful = (night.authorities == 0) & (night.confidence < _DOUBTFUL)
        waiting = np.flatnonzero((night.authorities < 0) | doubtful)
        beyond = waiting[(waiting - self.page) * direction > 0][::direction]
        if len(beyond):
            self._turn_to(int(beyond[0]))
            self.app.say(f"{clock(self.page * EPOCH)}; {count(len(waiting), 'page')} to look at")
        else:
            self.app.warn(
                f"No {'later' if direction > 0 else 'earlier'} page is unscored or doubtful"
            )

    def action_export(self) -> None:
        from biotui.tui.exporting import ask_and_write, stem_of

        source, proposed = self.space.source, self.proposed

        def write(path: str, overwrite: bool, progress: Progress) -> None:
            from biotui.export.hypnogram import export_hypnogram

            export_hypnogram(source, path, overwrite, proposed)

        kinds = ".edf for EDF+ annotations, or .txt or .csv for YASA"
        name = f"{stem_of(source.origin)}_hypnogram.edf"
        ask_and_write(self.app, "Export the hypnogram to", name, kinds, write)

    def on_unmount(self) -> None:
        self.view.steady, self.view.heights = False, self._heights_before
        self.view.zoom(self.space.rec, self._span_before)


SCREEN = ScoreScreen
