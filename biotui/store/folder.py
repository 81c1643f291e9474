"""Finding the folder in which the work on a recording is kept."""

import contextlib
import itertools
import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from biotui.formats.companions import Companions
from biotui.model.errors import BiotuiError
from biotui.model.stream import names_stream
from biotui.store.document import (
    MALFORMED,
    Document,
    Fields,
    data_folder,
    recording_folder,
    resolved,
)
from biotui.store.fingerprint import Fingerprint, read_block, samples_file

FORMAT_VERSION = 1
_KEY = re.compile(r"(\d+)-(\d+)-([0-9a-f]+)-(.+)")


@dataclass(frozen=True)
class Identity:
    """The files that some work was done on."""

    paths: tuple[str, ...] = ()
    prints: tuple[Fingerprint | None, ...] = ()

    def to_fields(self) -> Fields:
        return {"files": self.paths, "fingerprints": [p and p.to_fields() for p in self.prints]}

    @classmethod
    def from_fields(cls, fields: Fields) -> "Identity":
        prints = (p and Fingerprint.from_fields(p) for p in fields.get("fingerprints", ()))
        return cls(tuple(map(str, fields.get("files", ()))), tuple(prints))


class WorkFolder:
    """One recording's folder. It is named after the first path, and found again by content.

    A stream has no content to go by, and tomorrow its name will be another subject's. Its folder
    belongs to one connection.
    """

    def __init__(self, paths: Sequence[str], companions: Companions | None = None) -> None:
        self.paths = _of_sitting(paths) if names_stream(paths) else resolved(paths)
        self._files = [samples_file(path, companions) for path in self.paths]
        # Taken now: by the time of the first mark, a recorder may have replaced the file.
        self.identity = Identity(self.paths, tuple(map(Fingerprint.of, self._files)))
        self.doubtful = False
        """The work is of a release that kept no fingerprint, and older than the file."""
        self._found: Path | None = None

    @property
    def path(self) -> Path:
        """The folder that has the work, or else the one that would get it."""
        self._found = self._found or self._find()
        return self._found or next(folder for folder in self._named() if not folder.exists())

    def create(self) -> Path:
        """The folder, made if need be."""
        if not self.path.exists() or not self._found:
            with _document(data_folder() / "recordings").editing():
                folder = self.path
                folder.mkdir(exist_ok=True)
                self._record(folder, self.identity)
            self._found = folder
        return self._found

    def displaced(self) -> Path | None:
        """With no work of its own: the folder of the last other recording under this name."""
        if self.path.exists():
            return None
        # Without a fingerprint, only the name hints that a file which is gone has moved here.
        namesakes = _unidentified(recording_folder(self.paths).name.rpartition("-")[0] + "-*")
        gone = (folder for folder, paths in namesakes if not os.path.exists(paths[0]))
        return next(itertools.chain(reversed(self._at_this_path()), gone), None)

    def fits(self, identity: Identity) -> bool:
        """Whether these are the files of `identity`."""
        if not len(identity.paths) == len(identity.prints) == len(self.paths):
            return False
        # Beside the same signals, a table of events may be edited in its place.
        return all(
            (n > 0 and old == path) or (mark is not None and mark.fits(file))
            for n, (old, mark, path, file) in enumerate(
                zip(identity.paths, identity.prints, self.paths, self._files, strict=True)
            )
        )

    def _find(self) -> Path | None:
        if not self.identity.prints or self.identity.prints[0] is None:
            folder = recording_folder(self.paths)
            return folder if folder.exists() else None
        self._identify_old_work()
        here = self._at_this_path()
        for folder in itertools.chain(here, self._with_this_key()):
            known = _document(folder).read()
            if not known.prints and folder in here:
                self.doubtful = _last_change(self._files[:1]) > _last_change(folder.glob("*.json"))
                return self._updated(folder, self.identity)
            if self.fits(known):
                pairs = zip(known.prints, self._files, strict=True)
                longer = Identity(known.paths, tuple(p and p.extended(file) for p, file in pairs))
                return folder if longer == known else self._updated(folder, longer)
        return None

    def _identify_old_work(self) -> None:
        """Once, ties the work of version 1 to its files' content, before any of them is moved."""
        if (done := _keys() / "migrated").exists() or not (data_folder() / "recordings").exists():
            return
        with contextlib.suppress(OSError):
            _keys().mkdir(exist_ok=True)
            done.touch()  # First, so that a file system that hangs is waited for only once.
            for folder, paths in _unidentified("*"):
                with contextlib.suppress(OSError, BiotuiError):
                    files = [samples_file(path) for path in paths]
                    if _last_change(files[:1]) <= _last_change(folder.glob("*.json")):
                        self._updated(folder, Identity(paths, tuple(map(Fingerprint.of, files))))

    def _updated(self, folder: Path, identity: Identity) -> Path:
        # Work in a folder that cannot be written can still be read.
        with contextlib.suppress(BiotuiError), _document(folder).editing():
            self._record(folder, identity)
        return folder

    def _record(self, folder: Path, identity: Identity) -> None:
        if identity.prints and (first := identity.prints[0]):
            _keys().mkdir(exist_ok=True)
            (_keys() / "-".join(map(str, (*first.blocks[0], folder.name)))).touch()
            _document(folder).write(identity)

    def _named(self) -> Iterator[Path]:
        first = recording_folder(self.paths)
        yield first
        yield from (first.with_name(f"{first.name}-{n}") for n in itertools.count(2))

    def _at_this_path(self) -> list[Path]:
        return list(itertools.takewhile(os.path.exists, self._named()))

    def _with_this_key(self) -> Iterator[Path]:
        block = cache(partial(read_block, self._files[0]))
        with contextlib.suppress(OSError):
            for key in filter(None, map(_KEY.fullmatch, sorted(os.listdir(_keys())))):
                if block(int(key[1]), int(key[2])).digest == key[3]:
                    yield data_folder() / "recordings" / key[4]


def _of_sitting(paths: Sequence[str]) -> tuple[str, ...]:
    from biotui.formats.lsl.connection import sitting

    return (os.path.join(os.sep, sitting(paths), paths[0].replace(os.sep, " ")),)


def _unidentified(pattern: str) -> Iterator[tuple[Path, tuple[str, ...]]]:
    """The folders that have no fingerprint, with the paths that their work names."""
    for folder in sorted((data_folder() / "recordings").glob(pattern)):
        for name in ("marks.json", "history.json"):
            try:
                if (folder / "identity.json").exists():
                    break
                paths = tuple(map(str, json.loads((folder / name).read_bytes())["files"]))
            except (OSError, *MALFORMED):
                continue
            if paths:
                yield folder, paths
                break


def _keys() -> Path:
    """Empty files whose names lead from a fingerprint's first block to a folder."""
    return data_folder() / "keys"


def _document(folder: Path) -> Document[Identity]:
    path = folder / "identity.json"
    return Document(path, "identity", FORMAT_VERSION, Identity.from_fields, Identity.to_fields)


def _last_change(files: Iterator[Path] | Sequence[str]) -> float:
    return max(map(os.path.getmtime, files), default=float("inf"))
