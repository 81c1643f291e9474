"""A versioned JSON file in the user's data folder, which several processes may change."""

import contextlib
import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import platformdirs

from biotui.model.atomic import atomic_write
from biotui.model.errors import BiotuiError

T = TypeVar("T")
Fields = dict[str, Any]
LOCK_SECONDS = 10.0
MALFORMED = (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError)
"""What reading raises when a stored value is not of the shape that was written."""


def data_folder() -> Path:
    return platformdirs.user_data_path("biotui", appauthor=False)


def resolved(paths: Sequence[str]) -> tuple[str, ...]:
    return tuple(os.path.realpath(path) for path in paths)


def recording_folder(paths: Sequence[str]) -> Path:
    """The folder of the first recording that was worked on under these paths."""
    full = resolved(paths)
    digest = hashlib.sha256(os.fsencode("\0".join(full))).hexdigest()[:20]
    name = os.path.basename(full[0])[:40] if full else ""
    hint = "".join(c if c.isascii() and c.isalnum() else "_" for c in name)
    return data_folder() / "recordings" / f"{hint}-{digest}"


def check_format(path: object, kind: str, newest: int, found: object, version: object) -> None:
    """Refuse a file of another kind than `biotui-<kind>`, or of a later version."""
    if not isinstance(found, str) or found != f"biotui-{kind}" or not isinstance(version, int):
        raise BiotuiError(f"{path}: not a {kind} file of biotui; check the path, or move it away")
    if version > newest:
        raise BiotuiError(
            f"{path}: has {kind} format {version}, and this biotui reads up to {newest}; "
            "upgrade biotui"
        )


@contextlib.contextmanager
def locked(path: Path, patience: float = LOCK_SECONDS) -> Iterator[None]:
    """Hold the lock file `path`, or raise `TimeoutError`. The system frees it after a kill."""
    import fcntl

    with open(path, "a") as handle:
        deadline = time.monotonic() + patience
        while True:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    raise TimeoutError from None
                time.sleep(0.005)
            except OSError:
                break  # A file system without locks: writes are still atomic.
        yield


@dataclass(frozen=True)
class Document(Generic[T]):
    """One such file. `parse({})` is its value while it does not exist."""

    path: Path
    kind: str
    version: int
    parse: Callable[[Fields], T]
    unparse: Callable[[T], Fields]

    def read(self) -> T:
        try:
            stored = self.path.read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return self.parse({})
        except OSError as error:
            raise BiotuiError(f"{self.path}: {error.strerror}; check its rights") from None
        try:
            fields = json.loads(stored)
            found = fields["format"], fields["format_version"]
            check_format(self.path, self.kind, self.version, *found)
            return self.parse(fields)
        except BiotuiError:
            raise
        except MALFORMED:
            raise BiotuiError(
                f"{self.path}: this {self.kind} file is damaged; mend it or move it away"
            ) from None

    def update(self, change: Callable[[T], T]) -> T:
        """Read, change and write under a lock. What cannot be read is never replaced."""
        with self.editing():
            return self.write(change(self.read()))

    @contextlib.contextmanager
    def editing(self) -> Iterator[None]:
        """Keep other writers out."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with locked(self.path.with_suffix(".lock")):
                yield
        except TimeoutError:
            raise BiotuiError(
                f"{self.path}: another biotui has it locked; resume or close that one"
            ) from None
        except OSError as error:
            raise BiotuiError(
                f"{self.path.parent}: cannot save your work here ({error.strerror}); "
                "set XDG_DATA_HOME to a folder that you can write"
            ) from None

    def write(self, value: T) -> T:
        """Replace the file; only while `editing`."""
        head = {"format": f"biotui-{self.kind}", "format_version": self.version}
        with atomic_write(self.path) as draft:
            draft.write_text(json.dumps(head | self.unparse(value), indent=1) + "\n")
        return value
