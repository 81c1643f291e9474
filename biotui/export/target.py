"""Where an export may go."""

import contextlib
import filecmp
import os
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from biotui.formats.companions import Companions
from biotui.formats.options import LoadOptions
from biotui.model.atomic import PathLike, cannot_write, check_target, flush
from biotui.model.errors import BiotuiError
from biotui.model.params import describe
from biotui.model.recording import Origin

_SPELLINGS = {".hdf5": ".h5", ".htm": ".html"}


def extension(path: PathLike, what: str, known: Collection[str]) -> str:
    """The extension of `path` in lower case, if `what` can be written so."""
    suffix = Path(path).suffix.lower()
    suffix = _SPELLINGS.get(suffix, suffix)
    if suffix not in known:
        raise BiotuiError(
            f"{path}: {what} cannot be written as {suffix or 'a file without an extension'}; "
            f"end the name in {', '.join(known)}"
        )
    return suffix


def check_output(path: PathLike, overwrite: bool, origin: Origin) -> None:
    """Refuse a path that cannot be written, or that the recording is read from."""
    given = [origin.options.get(p.name) for p in describe(LoadOptions) if p.role == "file"]
    companions = Companions()
    for source in filter(None, (*origin.paths, *given)):
        if companions.include(os.fspath(path), source):
            raise BiotuiError(
                f"{path}: is part of the recording, which is never written; choose another name"
            )
    check_target(path, overwrite)


@contextlib.contextmanager
def several_files(path: PathLike, overwrite: bool, origin: Origin) -> Iterator[Path]:
    """Yield the name of `path` in a hidden folder. All that is written there then moves beside it.

    Such files name each other, so they cannot be drafted under other names. `path` comes last.
    """
    target = Path(path)
    try:
        with tempfile.TemporaryDirectory(".part", f".{target.stem[:40]}.", target.parent) as hidden:
            yield Path(hidden, target.name)
            drafts = sorted(Path(hidden).iterdir(), key=lambda draft: draft.name == target.name)
            moves = [(draft, target.with_name(draft.name)) for draft in drafts]
            moves = [(a, b) for a, b in moves if not (b.is_file() and filecmp.cmp(a, b, False))]
            for draft, place in moves:
                check_output(place, overwrite, origin)
                flush(draft)
            for draft, place in moves:
                draft.replace(place)
    except OSError as error:
        raise cannot_write(path, error) from None
