"""Plain reads of files that may grow, shrink or vanish while open.

A memory map would kill the process when its file shrinks, and a descriptor that stays open would
go on showing a file that has been replaced. So every read opens the file anew.
"""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from io import FileIO
from pathlib import Path

import numpy as np

from biotui.formats.limits import CHUNK, MAX_HEADER, MB
from biotui.model.errors import BiotuiError
from compute.arrays import Array

_SEEK = 16384
"""Skipping fewer bytes than this costs more than reading them."""


Filler = Callable[[int, Array], None]


class Store(ABC):
    """Bytes that several threads may read by position."""

    size: int

    @abstractmethod
    def filler(self) -> AbstractContextManager[Filler]:
        """Gives a function that fills an array with the bytes at an offset."""

    def read(self, offset: int, n: int) -> bytes:
        """Up to `n` bytes."""
        target = np.empty(max(min(n, self.size - offset), 0), np.uint8)
        with self.filler() as fill:
            fill(offset, target)
        return target.tobytes()

    def rows(self, offset: int, stride: int, width: int, count: int) -> Iterator[tuple[int, Array]]:
        """`width` bytes out of every `stride`, in bounded chunks: (first row, rows x width)."""
        skipping = stride - width > _SEEK
        per_chunk = max(CHUNK // (width if skipping else stride), 1)
        with self.filler() as fill:
            for first in range(0, count, per_chunk):
                n, start = min(per_chunk, count - first), offset + first * stride
                if skipping:
                    chunk = np.empty((n, width), np.uint8)
                    for row in range(n):
                        fill(start + row * stride, chunk[row])
                else:
                    chunk = np.empty((n, stride), np.uint8)
                    fill(start, chunk.reshape(-1)[: (n - 1) * stride + width])
                yield first, chunk[:, :width]


@dataclass(frozen=True)
class DataFile(Store):
    """A file as it was when last looked at."""

    path: Path
    size: int
    inode: int
    modified: int
    landmarks: tuple[tuple[int, bytes], ...]
    """Bytes that appending leaves alone, by which a file that was overwritten is told."""

    @classmethod
    def at(cls, path: Path, steady: Sequence[tuple[int, int]] = ((0, 4096),)) -> "DataFile":
        """`steady` lists (offset, length) of parts that a recorder never writes again."""
        with FileIO(path) as file:
            status = os.fstat(file.fileno())
            marks = tuple((start, _read(file, start, n)) for start, n in steady)
        return cls(path, status.st_size, status.st_ino, status.st_mtime_ns, marks)

    def now(self) -> "DataFile":
        """This file at its present size."""
        with self.opened() as file:
            status = os.fstat(file.fileno())
            # A file that was nearly empty at first gets its landmarks as it grows.
            marks = tuple((at, _read(file, at, len(old) or 256)) for at, old in self.landmarks)
        return replace(self, size=status.st_size, modified=status.st_mtime_ns, landmarks=marks)

    @contextmanager
    def opened(self) -> Iterator[FileIO]:
        try:
            with FileIO(self.path) as file:
                status = os.fstat(file.fileno())
                if status.st_ino != self.inode:
                    raise self._changed("was replaced")
                if status.st_size < self.size:
                    raise self._changed("shrank")
                if status.st_mtime_ns != self.modified and any(
                    _read(file, start, len(old)) != old for start, old in self.landmarks
                ):
                    raise self._changed("was replaced")
                yield file
        except FileNotFoundError:
            raise self._changed("was moved or deleted") from None
        except OSError as error:
            raise self._changed(f"became unreadable ({error.strerror})") from None

    @contextmanager
    def filler(self) -> Iterator[Filler]:
        with self.opened() as file:
            yield partial(self._fill, file)

    def _fill(self, file: FileIO, offset: int, target: Array) -> None:
        file.seek(offset)
        view = target.data
        while len(view):
            if not (n := file.readinto(view)):
                raise self._changed("shrank")
            view = view[n:]

    def _changed(self, how: str) -> BiotuiError:
        return BiotuiError(f"{self.path.name}: the file {how} while open; open it again")


def _read(file: FileIO, offset: int, n: int) -> bytes:
    file.seek(offset)
    return file.read(n)


def head_of(path: Path) -> bytes:
    """The first bytes of a file; none for a folder."""
    if path.is_dir():
        return b""
    if not path.exists():
        raise BiotuiError(f"{path}: no such file; check the path")
    if not path.is_file():
        raise BiotuiError(f"{path}: is a pipe or a device; save the recording to a file")
    with path.open("rb") as file:
        return file.read(4096)


def read_small(path: Path, limit: int = MAX_HEADER) -> bytes:
    """A whole header or companion file."""
    if not path.is_file():
        raise BiotuiError(f"{path}: no such file; check the path")
    if path.stat().st_size > limit:
        raise BiotuiError(
            f"{path.name}: larger than the {limit // MB} MB that such a file may have; "
            "check that it is the right one"
        )
    return path.read_bytes()


def beside(path: Path, *names: str) -> Path | None:
    """The first of these files in the folder of `path`, in any mix of upper and lower case."""
    # Headers written on Windows may hold a whole path, and none may point out of the folder.
    bare = [name.replace("\\", "/").rpartition("/")[2] for name in names if name]
    for name in bare:
        if os.path.isfile(path.parent / name):
            return path.parent / name
    try:
        present = {name.lower(): name for name in os.listdir(path.parent)}
    except OSError:
        return None
    found = (path.parent / present[name.lower()] for name in bare if name.lower() in present)
    return next((candidate for candidate in found if candidate.is_file()), None)
