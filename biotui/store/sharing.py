"""Marks as a file for a colleague, and a colleague's marks taken in."""

from dataclasses import replace
from pathlib import Path

from biotui.model.atomic import PathLike
from biotui.model.errors import BiotuiError
from biotui.model.recording import Recording
from biotui.model.text import count
from biotui.store.document import Document
from biotui.store.folder import Identity
from biotui.store.marks import FORMAT_VERSION, Marks, MarkStore, marks_document


def give_marks(rec: Recording, path: PathLike) -> Marks:
    """Write the marks, with the recording's fingerprint and name but not its folder."""
    store = MarkStore(rec.origin.paths)
    names = tuple(Path(file).name for file in store.folder.paths)
    events = tuple(event for event in rec.events if event.origin == "mark")
    marks = replace(store.load(), events=events)
    return marks_document(Path(path), replace(store.folder.identity, paths=names)).write(marks)


def take_marks(rec: Recording, path: PathLike, force: bool = False) -> list[str]:
    """Add the marks in `path` to one's own, which win where the two differ. Returns warnings."""
    if not Path(path).is_file():
        raise BiotuiError(f"{path}: no such file; check the path")
    store = MarkStore(rec.origin.paths)
    theirs, own = marks_document(Path(path)).read(), store.load()
    reader = Document(Path(path), "marks", FORMAT_VERSION, Identity.from_fields, Identity.to_fields)
    made_on = reader.read()
    if not force and not store.folder.fits(made_on):
        cause = "were made on another recording than" if made_on.prints else "may not belong to"
        raise BiotuiError(f"{path}: these marks {cause} {rec.name}; --force takes them anyway")
    named = {*theirs.bad, *theirs.kinds, *(e.channel for e in theirs.events if e.channel)}
    absent = sorted(named - {channel.name for channel in rec.channels})
    disputed = [name for name, bad in theirs.bad.items() if own.bad.get(name, bad) != bad]
    disputed += [name for name, kind in theirs.kinds.items() if own.kinds.get(name, kind) != kind]
    late = sum(event.onset > rec.duration for event in theirs.events)
    store.change(theirs.events, bad={**theirs.bad, **own.bad}, kinds={**theirs.kinds, **own.kinds})
    notes = {
        f"your own marks differ on {', '.join(disputed)}, and stay": disputed,
        f"the recording has no channel {', '.join(absent)}": absent,
        f"{count(late, 'span')} after the recording's end": late,
    }
    return [text for text, applies in notes.items() if applies]
