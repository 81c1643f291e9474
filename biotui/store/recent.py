"""Recently opened recordings, with the loading options that they needed."""

import contextlib
import os
from collections.abc import Sequence

from biotui.formats.options import LoadOptions
from biotui.model.errors import BiotuiError
from biotui.model.params import describe
from biotui.model.recording import Origin
from biotui.store.codec import decode, encode
from biotui.store.document import Document, Fields, data_folder, resolved

FORMAT_VERSION = 1
MAX_RECENT = 100


def recent() -> list[Origin]:
    """Newest first. Files may have gone since."""
    try:
        return _document().read()
    except BiotuiError:
        return []


def remember(origin: Origin) -> None:
    """Put a recording first. The list is a convenience, so a failure to save it is no error."""
    if not origin.paths:
        return
    files = {p.name for p in describe(LoadOptions) if p.role == "file"}
    # Bad channels given once must not hide the marks made later.
    options = {
        name: os.path.abspath(value) if name in files and os.path.exists(value) else value
        for name, value in origin.options.items()
        if value is not None and name != "bad"
    }
    new = Origin(tuple(map(os.path.abspath, origin.paths)), options)
    same = resolved(new.paths)
    with contextlib.suppress(BiotuiError):
        _document().update(
            lambda old: [new, *(o for o in old if resolved(o.paths) != same)][:MAX_RECENT]
        )


def recall(paths: Sequence[str]) -> Origin | None:
    """How these files were last opened."""
    same = resolved(paths)
    return next((origin for origin in recent() if resolved(origin.paths) == same), None)


def _document() -> Document[list[Origin]]:
    return Document(data_folder() / "recent.json", "recent", FORMAT_VERSION, _parse, _unparse)


def _parse(fields: Fields) -> list[Origin]:
    return [
        Origin(tuple(map(os.fspath, item["files"])), dict(decode(item["options"])))
        for item in fields.get("recordings", ())
    ]


def _unparse(origins: list[Origin]) -> Fields:
    return {"recordings": [{"files": o.paths, "options": encode(o.options)} for o in origins]}
