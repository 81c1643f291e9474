"""Where an export may go."""

import os
from collections.abc import Collection
from pathlib import Path

from biotui.formats.companions import Companions
from biotui.formats.options import LoadOptions
from biotui.model.atomic import PathLike, check_target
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
