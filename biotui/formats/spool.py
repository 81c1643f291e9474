"""What had to be parsed or unpacked, kept so that this happens once and in bounded memory."""

import os
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from typing import TypeVar

from biotui.formats.declaration import Opening
from biotui.formats.files import Filler, Store
from biotui.formats.limits import MB
from biotui.model.errors import BiotuiError
from compute.arrays import Array

T = TypeVar("T")
_IN_MEMORY = 32 * MB
_REMEMBERED = 3


class Spool(Store):
    """Bytes in memory or, once they are many, in a nameless file that goes with the process."""

    def __init__(self) -> None:
        self.size = 0
        # The system's temporary folder is often held in memory; /var/tmp is on a disk.
        on_disk = "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK)
        folder = "/var/tmp" if on_disk else None
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=folder)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def append(self, data: bytes) -> None:
        with self._lock:
            try:
                self._file.seek(self.size)
                self._file.write(data)
                self._file.flush()
            except OSError as error:
                raise BiotuiError(
                    f"no room for the unpacked samples ({error.strerror}); "
                    "set TMPDIR to a folder with more space"
                ) from None
            self.size += len(data)

    @contextmanager
    def filler(self) -> Iterator[Filler]:
        yield self._fill

    def _fill(self, offset: int, target: Array) -> None:
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(target.data)


def parsed_once(parse: Callable[[Opening], T]) -> Callable[[Opening], T]:
    """Remember the last few files' results, so that reopening with other options is instant."""
    kept: OrderedDict[tuple[object, ...], tuple[T, list[str]]] = OrderedDict()
    lock = threading.Lock()

    @wraps(parse)
    def remembering(opening: Opening) -> T:
        status = opening.path.stat()
        stamps = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        key = (opening.path, *stamps, opening.options.encoding, opening.options.sheet)
        with lock:
            entry = kept.get(key)
        if entry is None:
            fresh = replace(opening, warnings=[])
            entry = parse(fresh), fresh.warnings
            with lock:
                kept[key] = entry
                while len(kept) > _REMEMBERED:
                    kept.popitem(last=False)
        opening.warnings.extend(entry[1])
        return entry[0]

    return remembering
