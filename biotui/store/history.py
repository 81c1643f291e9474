"""A recording's steps and results, which come back when it is opened again."""

import hashlib
import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from biotui.model.errors import BiotuiError
from biotui.model.recording import Origin
from biotui.model.result import Request, Result
from biotui.store.codec import decode, encode
from biotui.store.document import Document, Fields, resolved
from biotui.store.folder import WorkFolder
from biotui.store.migration import keeping_bad_spans, steps_keeping_bad_spans
from biotui.store.results import load_result, save_result

FORMAT_VERSION = 2
"""In version 1, analyses and ICA fits used the samples in bad spans."""
MAX_ENTRIES = 200
MAX_BYTES = 2**31
"""Of one recording's results. Beyond either limit the oldest go."""


@dataclass(frozen=True)
class Entry:
    """One kept result."""

    request: Request
    origin: Origin
    command: str
    when: datetime
    stored_as: str = field(default="", compare=False)
    """Its file, which keeps its name when the recording moves and the command changes."""

    @property
    def analysis(self) -> str:
        return self.request.analysis

    @property
    def steps(self) -> tuple[str, ...]:
        return self.origin.steps

    @property
    def file(self) -> str:
        """The name of its result's file, which equal commands share."""
        return self.stored_as or hashlib.sha256(os.fsencode(self.command)).hexdigest()[:20] + ".h5"


@dataclass(frozen=True)
class _Kept:
    steps: tuple[str, ...]
    entries: tuple[Entry, ...]


class History:
    """The history of one recording. Each change is merged into what is on disk."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._given = tuple(map(os.path.abspath, paths))
        self._work = WorkFolder(paths)

    @property
    def folder(self) -> Path:
        return self._work.path

    @property
    def _document(self) -> Document[_Kept]:
        index = self.folder / "history.json"
        return Document(index, "history", FORMAT_VERSION, self._parse, self._unparse)

    def steps(self) -> tuple[str, ...]:
        return self._document.read().steps

    def set_steps(self, steps: Sequence[str]) -> None:
        self._create()
        self._document.update(lambda kept: replace(kept, steps=tuple(steps)))

    def entries(self) -> list[Entry]:
        """Newest first."""
        return list(self._document.read().entries)

    def add_result(self, result: Result) -> Entry:
        """Keep a result, in place of an older one of the same command."""
        self._create()
        now = datetime.now().astimezone().replace(microsecond=0)
        new = Entry(result.request, result.origin, result.command, now)
        with self._document.editing():
            kept = self._document.read()
            save_result(result, self._file(new), overwrite=True)
            entries = [new, *(entry for entry in kept.entries if entry.command != new.command)]
            self._keep(kept, self._within_limits(entries))
        return new

    def load(self, entry: Entry) -> Result:
        if not self._file(entry).exists():
            raise BiotuiError(f"this {entry.analysis} result is no longer kept; run it again")
        result = load_result(self._file(entry))
        return replace(result, request=entry.request, origin=entry.origin, command=entry.command)

    def forget(self, entry: Entry) -> None:
        with self._document.editing():
            kept = self._document.read()
            self._keep(kept, [other for other in kept.entries if other.command != entry.command])

    def _keep(self, kept: _Kept, entries: list[Entry]) -> None:
        self._document.write(replace(kept, entries=tuple(entries)))
        for path in set(map(self._file, kept.entries)) - set(map(self._file, entries)):
            path.unlink(missing_ok=True)

    def _within_limits(self, entries: list[Entry]) -> list[Entry]:
        total = 0
        for n, entry in enumerate(entries):
            total += self._file(entry).stat().st_size if self._file(entry).exists() else 0
            if n and (total > MAX_BYTES or n == MAX_ENTRIES):
                return entries[:n]
        return entries

    def _file(self, entry: Entry) -> Path:
        return self.folder / entry.file

    def _create(self) -> None:
        if not self._given:
            raise BiotuiError("recording: it has no file to keep a history for; export it first")
        self._work.create()

    def _unparse(self, kept: _Kept) -> Fields:
        results = [
            {
                "command": entry.command,
                "when": entry.when.isoformat(),
                "file": entry.file,
                "request": encode(entry.request),
                "origin": encode(entry.origin),
            }
            for entry in kept.entries
        ]
        return {"files": self._work.paths, "steps": kept.steps, "results": results}

    def _parse(self, fields: Fields) -> _Kept:
        entries = tuple(map(self._entry, fields.get("results", ())))
        steps = tuple(map(str, fields.get("steps", ())))
        if fields.get("format_version") == 1:
            opened = entries[0].origin if entries else Origin(self._given)
            steps, entries = steps_keeping_bad_spans(steps, opened), tuple(map(_migrated, entries))
        return _Kept(steps, entries)

    def _entry(self, item: Fields) -> Entry:
        origin, command = decode(item["origin"]), str(item["command"])
        moved = len(origin.paths) == len(self._given) and resolved(origin.paths) != self._work.paths
        if moved and all(map(os.path.exists, self._given)):
            origin, command = relocated(origin, command, self._given)
        when, file = datetime.fromisoformat(item["when"]), os.path.basename(item["file"])
        return Entry(decode(item["request"]), origin, command, when, file)


def _migrated(entry: Entry) -> Entry:
    request, origin, command = keeping_bad_spans(entry.request, entry.origin, entry.command)
    return replace(entry, request=request, origin=origin, command=command)


def relocated(origin: Origin, command: str, paths: Sequence[str]) -> tuple[Origin, str]:
    """The origin and the command of a result whose recording now lies at `paths`."""
    moves = dict(zip(origin.paths, paths, strict=True))
    words = (moves.get(word, word) for word in shlex.split(command))
    return replace(origin, paths=tuple(paths)), shlex.join(words)
