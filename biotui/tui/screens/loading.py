"""Choosing a file: recent ones, the samples and a folder, beside a preview."""

import os
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import biotui
from biotui.draw.cells import ACCENT, CYAN, DIM, PLAIN, SELECTED, STRONG, YELLOW, Cells, Span, pad
from biotui.draw.facts import fact_cells, recording_facts, show_part, warning_facts
from biotui.draw.table import first_shown
from biotui.formats import looks_readable
from biotui.model.envelope import Envelope
from biotui.model.errors import explain
from biotui.model.progress import Progress
from biotui.model.recording import Recording
from biotui.store.recent import recent
from biotui.tui.screen import Hints, ListScreen
from biotui.tui.shell import Shell
from biotui.tui.widgets.dialogs import Picker, Prompt
from biotui.tui.widgets.traces import paint_preview, preview_envelope

if TYPE_CHECKING:
    from biotui.tui.opening import Wish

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

    def __init__(self, shell: Shell, start: str | None = None) -> None:
        """Begins in the folder or at the file `start`; without one, at the top of the list."""
        super().__init__(shell)
        self._start = start and os.path.abspath(start)
        folder = self._start or "."
        if not os.path.isdir(folder) or looks_readable(folder):
            folder = os.path.dirname(folder)
        self.folder = os.path.abspath(folder if os.path.isdir(folder) else ".")
        self.picked: list[str] = []
        self._entries: list[Entry] | None = None
        self._previewed: tuple[Any, ...] = ()
        self._preview: Preview = None, None, ""

    @property
    def entries(self) -> list[Entry]:
        """Listed on first sight: a file named on the command line does not wait for this."""
        if self._entries is None:
            fixed, own = _fixed_entries(), [_parent_entry(self.folder)]
            try:
                own += _folder_entries(self.folder)
            except OSError as error:
                self.shell.fail(error)
            self._entries = fixed + own
            if self._start:
                at_start = (i for i, entry in enumerate(own) if entry.paths == (self._start,))
                self.select(len(fixed) + next(at_start, 1))
        return self._entries

    @property
    def entry(self) -> Entry:
        return self.entries[self.selected]

    def raw_key(self, key: str) -> bool:
        self.count()  # A key may come before the first frame has listed the folder.
        return False

    def count(self) -> int:
        return len(self.entries)

    def title(self) -> list[Span]:
        return [("Open a recording", STRONG)]

    def badges(self) -> list[Span]:
        return [(f"{len(self.picked)} picked", CYAN)] if self.picked else []

    def hints(self) -> Hints:
        return [
            ("enter", "open"),
            ("check", "check"),
            ("open", "path"),
            ("find", "find"),
            ("pick", "several"),
            ("options", "options"),
            ("quit", "quit"),
            ("profile", "profile"),
        ]

    def wish(self, **changes: Any) -> "Wish":
        from biotui.tui.opening import Wish

        paths = tuple(self.picked) or self.entry.paths
        return replace(Wish(paths, {} if self.picked else self.entry.options or {}), **changes)

    def _open(self, **changes: Any) -> None:
        from biotui.tui.opening import open_wish

        self.shell.tasks.cancel(lambda task: task.owner is self)
        self._previewed = ()
        open_wish(self.shell, self.wish(**changes))
        self.picked = []

    def _enter_folder(self, folder: str) -> None:
        self._start, self.folder, self._entries = self.folder, os.path.abspath(folder), None
        if os.path.dirname(self._start) != self.folder:
            self._start = self.folder

    def on_enter(self) -> None:
        if self.entry.folder:
            self.on_right()
        else:
            self._open()

    def on_right(self) -> None:
        if self.entry.folder:
            self._enter_folder(self.entry.paths[0])

    def on_left(self) -> None:
        self._enter_folder(os.path.dirname(self.folder))

    def on_pick(self) -> None:
        for path in () if self.entry.folder else self.entry.paths:
            if path in self.picked:
                self.picked.remove(path)
            else:
                self.picked.append(path)
        self.on_down()

    def on_find(self) -> None:
        items = [(entry.name, "") for entry in self.entries]
        self.shell.push(Picker(self.shell, "Find", items, self.select, self.selected))

    def on_open(self) -> None:
        def go(text: str) -> None:
            path = os.path.expanduser(text)
            path = path if os.path.exists(path) else os.path.join(self.folder, path)
            if os.path.isdir(path) and not looks_readable(path):
                self._enter_folder(path)
            else:
                self._open(paths=(path,), options={})

        self.shell.push(Prompt(self.shell, "File or folder", go, paths=True))

    def on_check(self) -> None:
        from biotui.tui.screens.survey import Survey

        if self.entry.folder or len(self.picked) > 1:
            paths = (self.folder,) if self.entry.name == "../" else self.entry.paths
            self.shell.push(Survey(self.shell, tuple(self.picked) or paths, {}))
        else:
            self._open(screen="check")

    def on_options(self) -> None:
        from biotui.tui.screens.load_form import LoadForm

        if not self.entry.folder:
            self.shell.push(LoadForm(self.shell, self.wish()))

    def on_profile(self) -> None:
        from biotui.formats.profiles import profile_names

        def use(i: int) -> None:
            self._open(options={"profile": names[i]})

        if not (names := list(profile_names())):
            self.shell.warn(
                f"No profiles yet; save one in the options ({self.shell.key_of('options')})"
            )
        elif len(names) == 1:
            use(0)
        else:
            self.shell.push(Picker(self.shell, "Profile", [(name, "") for name in names], use))

    def paint(self, cells: Cells) -> str:
        if self._entries is None and self.shell.opening:
            cells.notice("Opening…")
            return ""
        width = min(max(cells.width * 3 // 8, 24), 50)
        self._paint_list(cells.area(0, 1, width, cells.height))
        self._paint_preview(
            cells.area(width + 1, 0, cells.width, cells.height).box(self.entry.name)
        )
        return self.entry.about or self.entry.paths[0]

    def _paint_list(self, cells: Cells) -> None:
        lines: list[int | str] = []
        for i, entry in enumerate(self.entries):
            if not i or entry.section != self.entries[i - 1].section:
                lines += ["", entry.section] if i else [entry.section]
            lines.append(i)
        top = first_shown(lines.index(self.selected), len(lines), cells.height)
        for y, line in enumerate(lines[top : top + cells.height]):
            if isinstance(line, str):
                cut = "…" + line[1 - cells.width :] if len(line) > cells.width else line
                cells.write(0, y, cut, ACCENT)
                continue
            entry = self.entries[line]
            text = ("+" if entry.paths[0] in self.picked else " ") + entry.name
            if line == self.selected:
                cells.write(0, y, pad(f"►{text}", cells.width), SELECTED)
            else:
                cells.write(1, y, text, CYAN if entry.folder else PLAIN if entry.known else DIM)

    def _paint_preview(self, cells: Cells) -> None:
        if self.entry.folder:
            cells.notice(f"A folder. {self.shell.key_of('check')} checks every recording in it.")
            return
        wish, size = self.wish(), (cells.width, cells.height)
        if self._previewed != (wish, size) and not self.shell.opening:
            self._previewed, self._preview = (wish, size), (None, None, "")
            self.shell.tasks.start(
                self, "preview", "", lambda p: _look_into(wish, size, p), self._show, grace=0.05
            )
        rec, data, problem = self._preview
        if rec is None:
            cells.paragraph(0, problem or "Reading the header…", YELLOW if problem else DIM)
            return
        facts = fact_cells([*recording_facts(rec), *warning_facts(rec.warnings[:2])], cells.width)
        height = min(facts.height, max(cells.height // 2, 6))
        show_part(cells.rows(0, height), facts.rows(0, height))
        if data:
            paint_preview(cells.rows(height), rec, data)

    def _show(self, preview: Preview) -> None:
        self._preview = preview


def _look_into(wish: "Wish", size: tuple[int, int], progress: Progress) -> Preview:
    from biotui.tui.opening import load

    try:
        found = load(wish, progress)
        if not isinstance(found, Recording):
            return None, None, f"A saved result: {found.command or found.analysis}"
        if not found.duration:
            return found, None, ""
        return found, preview_envelope(found, size[0], size[1] // 2 + 2).fill(found, progress), ""
    except (ValueError, OSError) as error:
        return None, None, explain(error)
