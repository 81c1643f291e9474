"""Writing a file so that it is either whole or not there."""

import contextlib
import errno
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from biotui.model.errors import BiotuiError

PathLike = str | os.PathLike[str]
_REMEDIES = {
    errno.ENOSPC: "free some space or write elsewhere",
    errno.EDQUOT: "free some space or write elsewhere",
    errno.EFBIG: "write elsewhere, or write less",
    errno.ENOENT: "create its folder first",
}


class FileExists(BiotuiError):
    """Writing would replace a file, and nobody asked for that."""

    def __init__(self, path: PathLike) -> None:
        super().__init__(f"{path}: exists already; choose another name, or replace it with --force")
        self.path = Path(path)

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return FileExists, (self.path,)


def check_target(path: PathLike, overwrite: bool) -> None:
    """Raise now, before any long work, what writing `path` would raise later."""
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        raise BiotuiError(f"{path}: is a folder or a device; name a file")
    if os.path.exists(target) and not overwrite:
        raise FileExists(path)
    if not os.path.isdir(os.path.dirname(target)):
        raise BiotuiError(f"{path}: its folder does not exist; create it first")
    if not os.access(os.path.dirname(target), os.W_OK):
        raise BiotuiError(f"{path}: its folder is read-only; write elsewhere")


def cannot_write(path: PathLike, error: OSError) -> BiotuiError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    remedy = _REMEDIES.get(error.errno or 0, "check the folder's rights or write elsewhere")
    return BiotuiError(f"{path}: cannot be written ({cause}); {remedy}")


@contextlib.contextmanager
def atomic_write(path: PathLike, overwrite: bool = True) -> Iterator[Path]:
    """Yield an empty hidden file with the same extension, which then takes the place of `path`.

    After an error, a full disk or a kill, an earlier file at `path` is still whole.
    """
    check_target(path, overwrite)
    target = Path(os.path.realpath(path))
    stem = f".{target.stem[:40]}.{os.uname().nodename[:24]}"
    draft = target.with_name(f"{stem}.{os.getpid()}.{os.urandom(4).hex()}.part{target.suffix}")
    try:
        _sweep(target.parent, stem)
        draft.touch(exist_ok=False)
        yield draft
        flush(draft)
        if overwrite:
            with contextlib.suppress(OSError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        elif not _claim(draft, target):
            raise FileExists(path)
        with contextlib.suppress(OSError):  # Not every file system can sync a folder.
            flush(target.parent)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_behind(file: BinaryIO) -> None:
    """Have the disk start on what is written so far, so that the final flush has little to do."""
    with contextlib.suppress(AttributeError, OSError):  # macOS has no such advice.
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _claim(draft: Path, target: Path) -> bool:
    """A hard link fails if the name was taken meanwhile, where a rename would replace the file."""
    try:
        os.link(draft, target)
    except OSError:
        if target.exists():
            return False
        draft.replace(target)  # FAT and some network drives have no links.
    return True


def _sweep(folder: Path, stem: str) -> None:
    """Remove this file's drafts that killed processes of this machine have left."""
    pattern = re.compile(re.escape(stem) + r"\.(\d{1,9})\.[0-9a-f]{8}\.part(\.[^.]*)?")
    with contextlib.suppress(OSError):
        for match in filter(None, map(pattern.fullmatch, os.listdir(folder))):
            try:
                os.kill(int(match[1]), 0)  # Signal 0 only asks whether the process exists.
            except ProcessLookupError:
                (folder / match[0]).unlink()
