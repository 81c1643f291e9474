"""Opening HDF5 files, with one-line errors and no file locks."""

import contextlib
import errno
import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from biotui.model.atomic import PathLike
from biotui.model.errors import BiotuiError
from biotui.store.document import MALFORMED, check_format


class _PatientFile(io.FileIO):
    """Keeps a failed write from HDF5, which can crash the process when it meets one on closing."""

    failure = 0
    """The number of the first error."""

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while len(rest) and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.errno or errno.EIO
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        """Zeros for what was never written: HDF5 would follow whatever the buffer held before."""
        view = memoryview(buffer).cast("B")
        n = super().readinto(view) or 0
        view[n:] = bytes(len(view) - n)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error.errno or errno.EIO
            return size or 0


@contextlib.contextmanager
def writing(path: Path, **options: Any) -> Iterator[Any]:
    """A new `h5py.File`. A full disk raises `OSError` at the end of the block."""
    import h5py

    with _PatientFile(path, "w+") as stream:
        try:
            with h5py.File(stream, "w", **options) as file:
                yield file
        finally:
            if stream.failure:
                raise OSError(stream.failure, os.strerror(stream.failure))


@contextlib.contextmanager
def reading(path: PathLike, kind: str, newest: int) -> Iterator[Any]:
    """An `h5py.File` of format `biotui-<kind>`; damage met inside the block becomes one line."""
    import h5py

    if not os.path.isfile(path):
        raise BiotuiError(f"{path}: no such file; check the path")
    if not os.access(path, os.R_OK):
        raise BiotuiError(f"{path}: permission denied; check its rights")
    try:
        with h5py.File(path, "r", locking=False) as file:
            version = int(file.attrs.get("format_version", 0))
            check_format(path, kind, newest, file.attrs.get("format"), version)
            yield file
    except BiotuiError:
        raise
    except (OSError, RuntimeError, *MALFORMED):
        raise BiotuiError(
            f"{path}: damaged, or not a {kind} file of biotui; check the path or make it again"
        ) from None


def stored_kind(path: PathLike) -> str:
    """`result` or `study` for those files of biotui; empty for any other file."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            found = str(file.attrs.get("format"))
    except (OSError, RuntimeError, *MALFORMED):
        return ""
    return found.removeprefix("biotui-") if found in ("biotui-result", "biotui-study") else ""


def storable(text: str) -> str:
    """`text` without what an HDF5 string cannot hold: NUL, and bytes that were not Unicode."""
    return text.replace("\0", " ").encode(errors="replace").decode()
