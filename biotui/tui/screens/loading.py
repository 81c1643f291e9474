"""Choosing a file: recent ones, the samples and a folder, beside a preview."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.content import Content

import biotui
from biotui.draw.cells import CYAN, DIM, PLAIN, STRONG, YELLOW, Cells, Span
from biotui.draw.facts import recording_facts, warning_facts
from biotui.draw.look import Graphics
from biotui.formats import looks_readable
from biotui.model.envelope import Envelope
from biotui.model.errors import explain
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.model.stream import is_stream
from biotui.model.text import plain
from biotui.tui.acting import Hints
from biotui.tui.base.dialogs import Picker, Prompt
from biotui.tui.base.screen import ListScreen
from biotui.tui.opening import OpenRequest, load, open_request
from biotui.tui.widgets.lists import Choices
from biotui.tui.widgets.plot import Plot
from biotui.tui.widgets.scroll import ScrollText
from biotui.tui.widgets.traces import paint_preview, preview_envelope

_RECENT_SHOWN = 5
Preview = tuple[Recording | None, Envelope | None, str]


@dataclass(frozen=True)
class Entry:
    section: str
    name: str
    paths: tuple[str, ...]
    about: str = ""
    options: Any = None
    folder: bool = False
    known: bool = True


def samples_folder() -> Path:
    """Inside an installed package; beside it in a checkout."""
    package = Path(biotui.__file__).parent
    places = (package / "sample_data", package.parent / "sample_data")
    return next((place for place in places if (place / "index.toml").exists()), places[0])


def _fixed_entries() -> list[Entry]:
    import tomllib

    from biotui.store.recent import recent

    origins = [origin for origin in recent() if all(map(os.path.exists, origin.paths))]
    entries = [
        Entry("Recent", " + ".join(map(os.path.basename, o.paths)), o.paths, o.paths[0], o.options)
        for o in origins[:_RECENT_SHOWN]
    ]
    index = samples_folder() / "index.toml"
    for sample in tomllib.loads(index.read_text("utf-8"))["sample"] if index.exists() else ():
        paths = tuple(str(index.parent / name) for name in sample["files"])
        entries.append(Entry("Samples (synthetic)", sample["title"], paths, sample["about"]))
    return entries


def _folder_entries(folder: str) -> list[Entry]:
    entries = []
    with os.scandir(folder) as listing:
        for item in listing:
            if not item.name.startswith("."):
                known = looks_readable(item.path)
                inner = not known and os.path.isdir(item.path)
                name = item.name + os.sep if inner else item.name
                entries.append(
                    Entry(folder, name, (item.path,), folder=inner, known=known or inner)
                )
    return sorted(entries, key=lambda e: (not e.known, not e.folder, e.name.lower()))


def _parent_entry(folder: str) -> Entry:
    return Entry(folder, "../", (os.path.dirname(folder),), folder=True)


class Loading(ListScreen):
    labels: ClassVar = {
        "enter": "Open",
        "left": "Up one folder",
        "right": "Into the folder",
        "find": "Find in this list",
        "open": "Type a path",
        "pick": "Pick files to open together",
        "check": "Check the file or folder",
    }

    def __init__(self, start: str | None = None) -> None:
        """Begins in the folder or at the file `start`; without one, at the top of the list."""
        super().__init__()
        self._start = start and os.path.abspath(start)
        folder = self._start or "."
        if not os.path.isdir(folder) or looks_readable(folder):
            folder = os.path.dirname(folder)
        self.folder = os.path.abspath(folder if os.path.isdir(folder) else ".")
        self.picked: list[str] = []
        self._entries: list[Entry] | None = None
        self._previewed: tuple[Any, ...] = ()
        self._preview: Preview = None, None, ""
        self._panes: tuple[Choices, ScrollText, Vertical] | None = None
        self._row = Horizontal()

    @property
    def entries(self) -> list[Entry]:
        """Listed on first sight: a file named on the command line does not wait for this."""
        if self._entries is None:
            fixed, own = _fixed_entries(), [_parent_entry(self.folder)]
            try:
                own += _folder_entries(self.folder)
            except OSError as error:
                self.app.fail(error)
            self._entries = fixed + own
            if self._start:
                at_start = (i for i, entry in enumerate(own) if entry.paths == (self._start,))
                self.select(len(fixed) + next(at_start, 1))
        return self._entries

    @property
    def entry(self) -> Entry:
        return self.entries[self.selected]

    def take_key(self, key: str) -> bool:
        self.count()  # A key may come before the first frame has listed the folder.
        return False

    def count(self) -> int:
        return len(self.entries)

    def headline(self) -> list[Span]:
        return [("Opening" if self.app.opening else "Open a recording", STRONG)]

    def badges(self) -> list[Span]:
        return [(f"{len(self.picked)} picked", CYAN)] if self.picked else []

    def handler(self, action: str) -> Callable[[], Any] | None:
        if action == "streams":
            return lambda: self.app.show(action)
        return super().handler(action)

    def hints(self) -> Hints:
        return [
            ("enter", "open"),
            ("check", "check"),
            ("open", "path"),
            ("streams", "streams"),
            ("pick", "several"),
            ("options", "options"),
            ("quit", "quit"),
            ("find", "find"),
            ("profile", "profile"),
        ]

    def request(self, **changes: Any) -> OpenRequest:
        paths = tuple(self.picked) or self.entry.paths
        return replace(
            OpenRequest(paths, {} if self.picked else self.entry.options or {}), **changes
        )

    def _open(self, **changes: Any) -> None:
        self.app.tasks.cancel(lambda task: task.owner is self)
        self._previewed = ()
        open_request(self.app, self.request(**changes))
        self.picked = []

    def _enter_folder(self, folder: str) -> None:
        self._start, self.folder, self._entries = self.folder, os.path.abspath(folder), None
        if os.path.dirname(self._start) != self.folder:
            self._start = self.folder

    def action_enter(self) -> None:
        if self.entry.folder:
            self.action_right()
        else:
            self._open()

    def action_right(self) -> None:
        if self.entry.folder:
            self._enter_folder(self.entry.paths[0])

    def action_left(self) -> None:
        self._enter_folder(os.path.dirname(self.folder))

    def action_pick(self) -> None:
        for path in () if self.entry.folder else self.entry.paths:
            if path in self.picked:
                self.picked.remove(path)
            else:
                self.picked.append(path)
        self.action_down()

    def action_find(self) -> None:
        items = [(entry.name, "") for entry in self.entries]
        self.app.push_screen(Picker("Find", items, self.select, self.selected))

    def action_open(self) -> None:
        def go(text: str) -> None:
            path = os.path.expanduser(text)
            path = (
                path if os.path.exists(path) or is_stream(path) else os.path.join(self.folder, path)
            )
            if os.path.isdir(path) and not looks_readable(path):
                self._enter_folder(path)
            else:
                self._open(paths=(path,), options={})

        self.app.push_screen(Prompt("File or folder", go, paths=True))

    def action_check(self) -> None:
        if self.entry.folder or len(self.picked) > 1:
            paths = (self.folder,) if self.entry.name == "../" else self.entry.paths
            self.app.show("survey", tuple(self.picked) or paths, {})
        else:
            self._open(screen="check")

    def action_options(self) -> None:
        if not self.entry.folder:
            self.app.show("load_form", self.request())

    def action_profile(self) -> None:
        from biotui.formats.profiles import profile_names

        def use(i: int) -> None:
            self._open(options={"profile": names[i]})

        if not (names := list(profile_names())):
            self.app.warn(
                f"No profiles yet; save one in the options ({self.app.key_of('options')})"
            )
        elif len(names) == 1:
            use(0)
        else:
            self.app.push_screen(Picker("Profile", [(name, "") for name in names], use))

    def body(self) -> ComposeResult:
        yield self._row

    def reading(self) -> str:
        return (self.entry.about or self.entry.paths[0]) if self._panes else ""

    def sync(self) -> None:
        if self._panes is None:  # Only now: a file named on the command line does not wait for it.
            if self.app.opening:
                return
            choices, facts = Choices(), ScrollText()
            files = Vertical(choices, id="files", classes="panel")
            files.border_title = "Files"
            self._panes = (
                choices,
                facts,
                Vertical(facts, Plot(self.paint), id="preview", classes="panel"),
            )
            self._row.mount(files, self._panes[2])
        choices, facts, preview = self._panes
        width = choices.size.width - 1 if choices.size.width else 24
        sections = [e.section for e in self.entries]
        cut = {s: "…" + s[1 - width :] if len(s) > width else s for s in set(sections)}
        choices.show(
            [self._line(e) for e in self.entries], self.selected, [cut[s] for s in sections]
        )
        if preview.border_title != (title := Content(plain(self.entry.name))).markup:
            preview.border_title = title
        self._ask_for_preview(self.app.size.width * 5 // 8 - 4, self.app.size.height - 5)
        rec = None if self.entry.folder else self._preview[0]
        facts.show_facts([*recording_facts(rec), *warning_facts(rec.warnings[:2])] if rec else [])

    def _line(self, entry: Entry) -> list[Span]:
        text = ("+" if entry.paths[0] in self.picked else " ") + entry.name
        return [(text, CYAN if entry.folder else PLAIN if entry.known else DIM)]

    def _ask_for_preview(self, width: int, height: int) -> None:
        plot = next(iter(self.plots()), None)
        request, size = (
            self.request(),
            (plot.size.width if plot and plot.size.width else width, height),
        )
        graphics = self.app.look.graphics
        if self._previewed != (request, size, graphics) and not (
            self.app.opening or self.entry.folder
        ):
            self._previewed, self._preview = (request, size, graphics), (None, None, "")
            self.work(
                "preview",
                "",
                lambda p: _look_into(request, size, graphics, p),
                self._take_preview,
                grace=0.05,
            )

    def _take_preview(self, preview: Preview) -> None:
        self._preview = preview

    def paint(self, cells: Cells) -> None:
        rec, data, problem = self._preview
        if self.entry.folder:
            cells.notice(f"A folder. {self.app.key_of('check')} checks every recording in it.")
        elif rec is None:
            cells.paragraph(0, problem or "Reading the header…", YELLOW if problem else DIM, 1)
        elif data:
            paint_preview(cells, rec, data)


def _look_into(
    request: OpenRequest, size: tuple[int, int], graphics: Graphics | None, progress: Progress
) -> Preview:
    try:
        found = load(request, progress)
        if not isinstance(found, Recording):
            return None, None, f"A saved result: {found.command or found.analysis}"
        if not found.duration:
            return found, None, ""
        return (
            found,
            preview_envelope(found, size[0], size[1] // 2 + 2, graphics).fill(found, progress),
            "",
        )
    except (ValueError, OSError) as error:
        return None, None, explain(error)


SCREEN = Loading
