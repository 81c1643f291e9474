"""The live streams that can be opened. Nothing is looked for until this screen is asked for."""

from typing import Any, ClassVar

from textual.app import ComposeResult

from biotui.draw.cells import DIM, PLAIN, STRONG, YELLOW, Span
from biotui.draw.facts import STREAM_HEADER, stream_rows
from biotui.formats.lsl.directory import Directory
from biotui.model.errors import explain
from biotui.tui.acting import Hints
from biotui.tui.base.screen import ListScreen
from biotui.tui.opening import OpenRequest, open_request
from biotui.tui.widgets.lists import Table
from biotui.tui.widgets.text import Words

_POLL_SECONDS = 0.5


class Streams(ListScreen):
    single = True
    labels: ClassVar = {"enter": "Open the stream", "monitor": "Open it in the monitor"}

    def __init__(self, network: bool = False) -> None:
        super().__init__()
        self.network, self.problem = network, ""
        self.directory: Directory | None = None
        self.streams: list[dict[str, Any]] = []
        self.table, self.note = Table().add_class("panel"), Words(classes="note")
        self.work(
            "look", "looking for streams", lambda _: Directory(network), self._take, self._fail
        )

    def _take(self, directory: Directory) -> None:
        self.directory = directory
        self.app.later(0.1, self._poll)

    def _fail(self, error: Exception) -> None:
        self.problem = explain(error)

    def _poll(self) -> None:
        if self not in self.app.screen_stack or not self.directory:
            self.directory = None  # Which ends its search.
            return
        chosen = [stream["uid"] for stream in self._current()]
        offers = self.directory.offers()
        self.streams = [offer.to_dict(offers) for offer in offers]
        self.select(next((i for i, o in enumerate(offers) if o.uid in chosen), self.selected))
        self.app.later(_POLL_SECONDS, self._poll)

    def _current(self) -> list[dict[str, Any]]:
        return self.streams[self.selected : self.selected + 1]

    def count(self) -> int:
        return len(self.streams)

    def headline(self) -> list[Span]:
        where = self.directory.library.reach.words if self.directory else ""
        return [("Live streams", STRONG), (f"  {where}", DIM)]

    def hints(self) -> Hints:
        return [("enter", "open"), ("monitor", "monitor"), ("back", "back"), ("quit", "quit")]

    def body(self) -> ComposeResult:
        yield self.table
        yield self.note

    def _open(self, screen: str) -> None:
        for stream in self._current():
            options = {"network": True} if self.network else {}
            open_request(self.app, OpenRequest((stream["path"],), options, screen))

    def action_enter(self) -> None:
        self._open("browser")

    def action_monitor(self) -> None:
        self._open("monitor")

    def sync(self) -> None:
        inks = [DIM if stream["markers"] else PLAIN for stream in self.streams]
        self.table.show(STREAM_HEADER, stream_rows(self.streams), self.selected, inks)
        if self.problem:
            self.note.show((self.problem, YELLOW))
        elif self.streams:
            self.note.show(("Marker streams come with any stream that you open.", DIM))
        elif self.directory and self.directory.settled:
            self.note.show((f"There is {self.directory.none_found()}", YELLOW))
        else:
            self.note.show(("Looking…", DIM))


SCREEN = Streams
